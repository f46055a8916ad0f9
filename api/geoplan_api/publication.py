"""Which revision of a study each role is served. An administrator always has the latest."""

from geoplan_api.service import Service
from geoplan_api.store.studies import Standing, no_such_study
from geoplan_api.store.tables import StudyState, Visibility
from geoplan_api.store.tokens import ADMINISTRATOR, User


def _is_open(state: StudyState) -> bool:
    return not state.archived and state.visibility != Visibility.UNPUBLISHED


def ids_for(service: Service, user: User, *, archived: bool = False) -> list[str]:
    """The studies that a user's list has: those in use, or else the archived ones."""
    states = (state for state in service.store.states() if state.archived == archived)
    return [state.id for state in states if user.role == ADMINISTRATOR or _is_open(state)]


def public_revisions(service: Service) -> dict[str, int]:
    """By study, the revision that anyone may read."""
    states = (state for state in service.store.states() if state.public and _is_open(state))
    return {state.id: state.published_revision for state in states if state.published_revision}


def standing_for(service: Service, user: User, study_id: str) -> Standing:
    """Where a study stands for a user. To operators and viewers, the published revision is the latest."""
    if user.role == ADMINISTRATOR:
        return service.standing(study_id)
    states = {state.id: state for state in service.store.states() if _is_open(state)}
    if study_id not in states:
        raise no_such_study(study_id, states)
    if (number := states[study_id].published_revision) is None:
        return service.standing(study_id)
    served = next((job for job in service.intact_runs(study_id) if job.revision == number), None)
    job = served or next(job for job in service.store.jobs(study_id) if job.revision == number)
    return Standing(service.store.revision(study_id, number), job, served)


def revisions_for(service: Service, user: User, standing: Standing) -> list[int]:
    """The revisions that a user may compare: for others than administrators, those that they were shown."""
    state = service.store.state(standing.latest.study)
    if user.role == ADMINISTRATOR or state.visibility == Visibility.LATEST:
        return list(range(1, standing.latest.number + 1))
    return state.shown_revisions
