"""Article 2(4) deviation areas."""

from collections.abc import Iterator

import shapely

from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.polygons import polygonal, within_km_of
from geoplan.inputs.folder import StudyFolder
from geoplan.inputs.positions import FARTHEST_OUTSIDE_KM
from geoplan.inputs.schema import StudyFile
from geoplan.inputs.shapes import built_in_outline, read_area
from geoplan.rules.deviations import Deviation
from geoplan.study.study import Border, DeviationArea


def read_deviations(
    file: StudyFile, folder: StudyFolder, home: Geometry, borders: tuple[Border, ...]
) -> Iterator[DeviationArea]:
    """The deviation areas. A strip is measured from the outline that the study gives its country, if any."""
    own_outlines = {code for border in file.borders if border.territory for code in border.neighbour}
    outlines = {border.neighbour: border.territory for border in borders if border.neighbour in own_outlines}
    for number, section in enumerate(file.deviations, 1):
        key, code = f"deviations[{number}]", section.third_country
        if section.within_km is None:
            area = extent = read_area(folder, f"{key}.area", section.area)
        else:
            third = outlines.get(code) or built_in_outline(folder, f"{key}.third_country", code)
            surroundings = shapely.box(*Bounds(*home.bounds).widened(FARTHEST_OUTSIDE_KM))
            extent = within_km_of(surroundings, third, section.within_km)
            area = polygonal(extent.intersection(home))
        if not area.intersects(home):
            raise folder.error(key, f"the area is nowhere in {folder.country}. Check `area` or `within_km`.")
        shapely.prepare(extent)
        terms = Deviation(
            **section.model_dump(exclude={"area", "within_km", "closed_mhz", "waives", "band_plan"}),
            closed=tuple(section.closed_mhz),
            waives=tuple(section.waives),
        )
        if (status := terms.status(file.date)) == "draft":
            why = terms.shortcomings(file.date)
            folder.warnings.append(f'"{terms.name}" is a draft, as {why}. It restricts, but relaxes nothing.')
        elif status == "not in force":
            folder.warnings.append(f'"{terms.name}" is not in force on {file.date}, and has no effect.')
        yield DeviationArea(terms, area, extent, section.within_km is not None and code not in outlines)
