"""The analyzer's attenuation for a sweep. The mechanical attenuator wears, so it is moved last of all."""

from math import inf

from station.instruments.roles import Analyzer, Sweep
from station.settings.plan import Receiver


def total_db(sweep: Sweep) -> float:
    return sweep.attenuation_db + (sweep.electronic_db or 0.0)


def attenuation_for(
    center_hz: float, needed_db: float, receiver: Receiver, analyzer: Analyzer, last: Sweep | None
) -> tuple[float, float | None]:
    """Mechanical and electronic: at least so much, or all that there is. `last` is the run's sweep before."""
    if receiver.spare_db == inf and last and total_db(last) >= needed_db:
        return last.attenuation_db, last.electronic_db
    least_db, *_, most_db = steps_db = analyzer.attenuations_db
    if analyzer.electronic_db and center_hz + receiver.span_hz / 2 <= analyzer.electronic_to_hz:
        if needed_db <= least_db:
            return least_db, None
        if steps := [db for db in analyzer.electronic_db if least_db + db >= needed_db]:
            return least_db, steps[0]
    enough_db = [db for db in steps_db if db >= needed_db] or [most_db]
    best_db = next((db for db in enough_db if db % receiver.step_db == 0), most_db)
    stays = enough_db[0] <= analyzer.attenuation_db <= best_db + receiver.spare_db
    return analyzer.attenuation_db if stays else best_db, None
