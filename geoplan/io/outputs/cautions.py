"""What files and pictures say when they rest on assumed values, made-up data or unchecked limits."""

from geoplan.assessment.results import Frame
from geoplan.assessment.summary import Summary
from geoplan.model.cautions import Cautions, cautions_of

INDICATIVE = "Indicative: it rests on assumed values."
CAUTION_KEYS = tuple(Cautions.__annotations__)


def caution_for(findings: Frame) -> str:
    """The caution that some findings call for; empty if none of them is indicative."""
    return INDICATIVE if findings["indicative"].any() else ""


def caution_tags(*studies: Cautions) -> dict[str, str]:
    """The cautions of one study or several, as a file's tags. What two studies share is said once."""
    return {
        key: " ".join(dict.fromkeys(str(dict(each)[key]) for each in studies)).strip() for key in CAUTION_KEYS
    }


def stored_cautions(summary: Summary) -> Cautions:
    """The cautions of the study behind a summary.json. One that lists no bands has none unchecked."""
    unchecked = [band["name"] for band in summary.get("bands", ()) if band["unchecked"]]
    return cautions_of(summary["made_up"], unchecked)
