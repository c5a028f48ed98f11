"""results/campaign.json: the config in force, and the tests that a run found. No heavy library is loaded here."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.document import Document
from rugosity.campaign.config.load import validated
from rugosity.campaign.config.test import make_test
from rugosity.campaign.sources import RunLog

CAMPAIGN_FILE = "results/campaign.json"


class SavedCampaign(BaseModel):
    config: dict[str, Any]  # as typed
    replaced: list[str]  # the keys that came from another config than config.yaml
    records: dict[str, str]  # the file that each test was read from
    logs: dict[str, list[tuple[str, str, str]]]  # by test: the path, series and run of each
    missing: list[str]  # the tests that were left out for their faults
    idle_entries: list[list[str]]
    made_from: str  # a digest of the inputs and the code, so that this file changes whenever they do

    @classmethod
    def of(cls, campaign: Campaign, replaced: list[str], made_from: str = "") -> "SavedCampaign":
        logs = campaign.logs.items()
        return cls(
            config=campaign.config.document.content,
            replaced=replaced,
            records={name: Path(origin).as_posix() for name, origin in campaign.origins.items()},
            logs={name: [(log.path.as_posix(), log.series, log.run) for log in own] for name, own in logs},
            missing=sorted(campaign.faults),
            idle_entries=campaign.idle_entries,
            made_from=made_from,
        )

    @classmethod
    def read(cls, path: Path) -> "SavedCampaign | None":
        """None if it is missing or damaged."""
        try:
            return cls.model_validate_json(path.read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def campaign(self) -> Campaign:
        config, logs = validated(Document(self.config)), self.logs.items()
        return Campaign(
            config,
            tests={name: make_test(name, config) for name in self.records if name not in self.missing},
            origins={name: Path(path) for name, path in self.records.items()},
            faults={name: [] for name in self.missing},
            idle_entries=self.idle_entries,
            logs={name: [RunLog(Path(path), name, series, run) for path, series, run in own] for name, own in logs},
        )


def load_campaign(path: str | Path = CAMPAIGN_FILE) -> Campaign:
    return _parsed(Path(path).read_bytes())


@lru_cache(maxsize=1)  # each step of a run loads the same
def _parsed(text: bytes) -> Campaign:
    return SavedCampaign.model_validate_json(text).campaign()
