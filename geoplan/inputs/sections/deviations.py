"""Article 2(4) deviation areas."""

from collections.abc import Iterator, Mapping

import shapely

from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.polygons import polygonal, within_km_of
from geoplan.inputs.files.folder import StudyFolder
from geoplan.inputs.places.positions import FARTHEST_OUTSIDE_KM
from geoplan.inputs.schema.study_file import StudyFile
from geoplan.inputs.sections.annex import read_plan
from geoplan.inputs.tables.shapes import built_in_outline, read_area
from geoplan.rules.annex import Annex
from geoplan.rules.deviations import Deviation
from geoplan.study.study import DeviationArea


def read_deviations(
    file: StudyFile, folder: StudyFolder, home: Geometry, neighbours: Mapping[str, Geometry], annex: Annex
) -> Iterator[DeviationArea]:
    """The deviation areas. A strip is measured from the outline that the study gives its country, if any."""
    own_outlines = {code for border in file.borders if border.territory for code in border.neighbour}
    outlines = {code: neighbours[code] for code in own_outlines}
    for number, section in enumerate(file.deviations, 1):
        key = f"deviations[{number}]"
        code = section.third_country
        # Even with an `area` it must be a known country, or a mistyped member state would pass for a third.
        third = outlines.get(code) or built_in_outline(folder, f"{key}.third_country", code)
        if code == folder.country:
            raise folder.error(f"{key}.third_country", f"{code} is the study's own country. Name the other.")
        if section.within_km is None:
            area = extent = read_area(folder, f"{key}.area", section.area)
        else:
            surroundings = shapely.box(*Bounds(*home.bounds).widened(FARTHEST_OUTSIDE_KM))
            extent = within_km_of(surroundings, third, section.within_km)
            area = polygonal(extent.intersection(home))
        if not area.intersects(home):
            raise folder.error(key, f"the area is nowhere in {folder.country}. Check `area` or `within_km`.")
        shapely.prepare(extent)
        basis = f"the band plan of {section.name}"
        place = f"{folder.study_file}, {key}.band_plan"
        plan = read_plan(section.band_plan, annex.band, basis, place) if section.band_plan else None
        terms = Deviation(
            **section.model_dump(exclude={"area", "within_km", "closed_mhz", "waives", "band_plan"}),
            closed=tuple(section.closed_mhz),
            waives=tuple(section.waives),
            band_plan=plan,
        )
        if (status := terms.status(file.date)) == "draft":
            why = terms.shortcomings(file.date)
            folder.warnings.append(f'"{terms.name}" is a draft, as {why}. It restricts, but relaxes nothing.')
        elif status == "not in force":
            folder.warnings.append(f'"{terms.name}" is not in force on {file.date}, and has no effect.')
        yield DeviationArea(terms, area, extent, section.within_km is not None and code not in outlines)
