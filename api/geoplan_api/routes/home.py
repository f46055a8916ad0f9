"""A plain page that shows each study's maps."""

from html import escape
from urllib.parse import quote

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from geoplan.checks.findings import Verdict
from geoplan.engine.results import Results
from geoplan_api.parameters import AnyChannel
from geoplan_api.served import ServedStudy

router = APIRouter(include_in_schema=False)

_POLICY = "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; form-action 'self'"
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><title>geoplan</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
<style>body{font:16px/1.5 system-ui,sans-serif;max-width:75rem;margin:2rem auto;padding:0 1rem}
img{width:100%;margin:1rem 0}table{border-collapse:collapse;margin:1rem 0}
td,th{padding:.2rem 1rem;border-bottom:1px solid #ccc;text-align:right}
th:first-child{text-align:left}</style>"""


@router.get("/")
def home(request: Request, channel: AnyChannel = None) -> HTMLResponse:
    """Every study, with its verdicts, warnings and main maps."""
    catalogue: dict[str, ServedStudy] = request.app.state.catalogue
    running = any(served.status == "running" for served in catalogue.values())
    sections = [_section(study_id, served, channel) for study_id, served in catalogue.items()]
    body = (
        "".join(sections) or "<p>No study is being served. Start with <code>geoplan serve STUDY</code>.</p>"
    )
    headers = {"Content-Security-Policy": _POLICY} | ({"Refresh": "3"} if running else {})
    return HTMLResponse(
        f'{_HEAD}<main>{body}<p><a href="/api/v1/docs">The API</a></p></main></html>', headers=headers
    )


def _section(study_id: str, served: ServedStudy, channel: int | None) -> str:
    heading, results = f"<h1>{escape(served.study.name)}</h1>", served.results
    if results is None:
        return f"{heading}<p>{escape(served.failure) or f'Running: {served.progress:.0%} done.'}</p>"
    base = f"/api/v1/studies/{quote(study_id, safe='')}"
    made_up = (
        f"<p><strong>Made up:</strong> {escape(served.study.made_up)}.</p>" if served.study.made_up else ""
    )
    warnings = "".join(f"<li>{escape(warning)}</li>" for warning in results.summary["warnings"])
    channels = served.study.annex.channels
    channel = channel if channel in channels else channels[-1]
    options = "".join(f"<option{' selected' * (n == channel)}>{n}</option>" for n in channels)
    choice = f'<label>TV channel <select name="channel">{options}</select></label>'
    form = f"<form>{choice} <button>Show</button></form>"
    maps = {
        f"cases.png?channel={channel}": "Which case applies where",
        "exceedances.png": "Where limits are exceeded",
    }
    maps |= {"tv_loss.png": "The TV reception lost"} if "tv_loss" in results.maps else {}
    maps |= {"field.png": "The field of the strongest cell"} if "field" in results.maps else {}
    images = "".join(f'<img src="{base}/maps/{file}" alt="{text}">' for file, text in maps.items())
    return f"{heading}{made_up}{_verdicts(results, base)}<ul>{warnings}</ul>{form}{images}"


def _verdicts(results: Results, base: str) -> str:
    rows = [
        f"<th>rule</th>{''.join(f'<th>{verdict}</th>' for verdict in Verdict)}<th>of which indicative</th>"
    ]
    for rule, counts in results.summary["verdicts"].items():
        links = (
            f'<td><a href="{base}/findings?rule={rule}&amp;verdict={v}">{counts.get(v, 0):,}</a></td>'
            for v in Verdict
        )
        note = " (some or all advisory)" if rule in results.summary["advisory"] else ""
        indicative = sum(results.summary["indicative"].get(rule, {}).values())
        rows.append(f"<th>{rule}{note}</th>{''.join(links)}<td>{indicative:,}</td>")
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>" if len(rows) > 1 else ""
