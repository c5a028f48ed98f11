"""Collect the findings and the problems of one test's files, so that all the problems can be shown at once."""

from dataclasses import dataclass, field

from rugosity.messages import Fault, Finding, InputError, note, warning

MOST_FAULTS = 40  # that are shown for one file


@dataclass
class Notes:
    test: str = ""
    findings: list[Finding] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def warn(self, topic: str, text: str, remedy: str) -> None:
        self.findings.append(warning(self.test, topic, text, remedy))

    def note(self, topic: str, text: str, remedy: str = "") -> None:
        self.findings.append(note(self.test, topic, text, remedy))

    def refuse(self, fault: Fault) -> None:
        """Record a problem. Reading goes on until `raise_faults` is called."""
        self.faults.append(fault)

    def raise_faults(self) -> None:
        faults = sorted(self.faults, key=lambda fault: (fault.line or 0, fault.column or ""))
        if len(faults) > MOST_FAULTS:
            more = Fault(faults[-1].file, "there are more problems", "Correct those above first.")
            faults = [*faults[:MOST_FAULTS], more]
        if faults:
            raise InputError(*faults)
