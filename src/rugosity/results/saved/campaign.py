"""results/campaign.json, which holds the config in force and the tests that a run found.

This module loads no heavy library.
"""

from functools import lru_cache
from pathlib import Path

from pydantic import BaseModel, ValidationError

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.document import Document
from rugosity.campaign.config.load import validated
from rugosity.campaign.config.test import make_test
from rugosity.campaign.sources import RunLog

CAMPAIGN_FILE = "results/campaign.json"


class SavedCampaign(BaseModel):
    config: dict[str, object]  # as it was typed
    replaced: list[str]  # the keys that came from a config other than config.yaml
    records: dict[str, str]  # the file that each test was read from
    logs: dict[str, list[tuple[str, str, str]]]  # by test: the path, series and run of each log
    missing: list[str]  # the tests that were left out because of errors
    idle_entries: list[list[str]]
    made_from: str  # a digest of the inputs and the code, so that this file changes whenever they do

    @classmethod
    def of(cls, campaign: Campaign, replaced: list[str], made_from: str = "") -> "SavedCampaign":
        logs = {}
        for name, files in campaign.logs.items():
            logs[name] = [(log.path.as_posix(), log.series, log.run) for log in files]
        return cls(
            config=campaign.config.document.content,
            replaced=replaced,
            records={name: Path(origin).as_posix() for name, origin in campaign.origins.items()},
            logs=logs,
            missing=sorted(campaign.faults),
            idle_entries=campaign.idle_entries,
            made_from=made_from,
        )

    @classmethod
    def read(cls, path: Path) -> "SavedCampaign | None":
        """Return the saved campaign, or None if its file is missing or damaged."""
        try:
            return cls.model_validate_json(path.read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    def campaign(self) -> Campaign:
        config = validated(Document(self.config))
        logs = {}
        for name, files in self.logs.items():
            logs[name] = [RunLog(Path(path), name, series, run) for path, series, run in files]
        return Campaign(
            config,
            tests={name: make_test(name, config) for name in self.records if name not in self.missing},
            origins={name: Path(path) for name, path in self.records.items()},
            faults={name: [] for name in self.missing},
            idle_entries=self.idle_entries,
            logs=logs,
        )


def load_campaign(path: str | Path = CAMPAIGN_FILE) -> Campaign:
    return _parse_campaign(Path(path).read_bytes())


@lru_cache(maxsize=1)  # every step of a run loads the same file
def _parse_campaign(text: bytes) -> Campaign:
    return SavedCampaign.model_validate_json(text).campaign()
