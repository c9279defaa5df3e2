"""What a verdict on a curve leaves open, in words: why there is none, and notes beside one."""

from collections.abc import Collection, Iterator

from analysis.diagnosis._case import Readings
from analysis.diagnosis._results import Explanation, Fault, Rival
from analysis.diagnosis.inference.ranking import Ranking
from analysis.diagnosis.reference.layout import Layout
from analysis.diagnosis.wording.sentences import against
from analysis.iv import IVAnalysis, KeyPoints

# In percent of Isc. Less than this leaves a sweep fit to judge.
_MOST_LIGHT_CHANGE, _MOST_CHARGING, _MOST_RIPPLE = 2.5, 4.0, 4.0
_NOTED_RIPPLE, _NOTED_KELVIN, _NOTED_POWER = 0.3, 6.0, 0.08
_NOTED_EXCESS = 1.07
_UNAIDED = (Fault.LOW_CURRENT, Fault.LOW_VOLTAGE, Fault.BYPASS_SHORT)


def unchecked(
    read: Readings, irradiance: float, temperature: float
) -> tuple[dict[str, float], dict[Fault, str]]:
    """The conditions that were estimated, and the checks that were therefore not made."""
    if not read.known.reference:
        return {}, dict.fromkeys(_UNAIDED, "there is no reference curve")
    estimated, not_checked = {}, {}
    if read.blind[0]:
        not_checked[Fault.LOW_CURRENT] = "the baseline has no irradiance readings"
    elif read.irradiance is None:
        estimated["irradiance"] = irradiance
        why = "the irradiance reading is in doubt" if read.doubt else "the irradiance is unknown"
        not_checked[Fault.LOW_CURRENT] = why
    if read.blind[1]:
        not_checked[Fault.LOW_VOLTAGE] = "the baseline has no temperature readings"
    elif read.temperature is None:
        estimated["temperature"] = temperature
        not_checked[Fault.LOW_VOLTAGE] = "the temperature is unknown"
    return estimated, not_checked


def assuming(estimated: Collection[str]) -> str:
    """An expected power that rests on the curve itself must say so."""
    return f" at the {' and '.join(estimated)} that the curve implies" if estimated else ""


def disturbance(explanation: Explanation, layout: Layout) -> tuple[str, str] | None:
    """The reason and the sentence, if this explanation leaves the sweep unfit to judge."""
    for cause in explanation.causes:
        figures = cause.figures
        if abs(change := figures.get("light_change_percent", 0.0)) > _MOST_LIGHT_CHANGE:
            return "unstable_light", (
                "The curve is that of a sound module in light that "
                f"{'fell' if change < 0 else 'rose'} by {abs(change):.0f} % during the sweep."
            )
        if (ripple := figures.get("ripple_percent", 0.0)) > _MOST_RIPPLE:
            return "unstable_light", (
                f"The current swings by ±{ripple:.0f} %. Under a clear sky, suspect an inverter or "
                "mains cables near the leads."
            )
        if (charging := figures.get("charging_percent", 0.0)) > _MOST_CHARGING:
            return "fast_sweep", (
                f"The curve is that of a sound module whose capacitance took or gave "
                f"{charging:.0f} % of Isc, as when the sweep is too fast."
            )
        if cause.kind is Rival.WRONG_CELL_COUNT:
            return "wrong_module", (
                f"Voc and the knee are those of a module of {figures['cells']:.0f} cells, where "
                f"{layout.cells} are expected. If the type is right, the other cells are shorted."
            )
    return None


def no_reference(key: KeyPoints) -> str:
    return (
        f"The shape shows no fault (fill factor {key.fill_factor:.2f}). Without a reference, lost "
        "current or voltage and a moderate resistance cannot be seen."
    )


def too_close(measured: float, expected: float, ranking: Ranking[Explanation]) -> tuple[str, str]:
    power = f"The module gives {against(measured, expected)}."
    if not ranking.faults:
        return "uncertain", f"{power} The readings and the reference are too rough to tell why."
    likeliest = max(ranking.faults, key=lambda ranked: ranked.power_loss).fault
    return "uncertain", (
        f"{power} That may be {likeliest.label}, but the errors of the readings and of the "
        "reference explain it about as well."
    )


def not_reproduced(best: Explanation) -> str:
    return (
        f"No fault that pvdiag knows draws this curve: the nearest misses it by about "
        f"{100 * best.misfit:.0f} %."
    )


def notes_on_sound(
    explanation: Explanation, analysis: IVAnalysis, read: Readings, short: float
) -> Iterator[str]:
    if short < -1.25 * _NOTED_POWER:
        yield (
            f"The power is {-100 * short:.0f} % above its expected value, which could hide a loss. "
            "Check the irradiance sensor and the module type."
        )
    if short > _NOTED_POWER:
        yield (
            f"The power is {100 * short:.0f} % short, though no one cause stands out. Check the "
            "sensors, clean the glass and measure again."
        )
    yield from _notes_on_rivals(explanation, read, ())
    if analysis.steps:
        depth = 100 * max(step.depth for step in analysis.steps)
        yield f"The curve has a step of {depth:.0f} %, which a sound module may show too."


def notes_on_faults(
    explanation: Explanation, read: Readings, named: Collection[Fault]
) -> Iterator[str]:
    if read.doubt:
        yield read.doubt
    elif read.known.irradiance and explanation.irradiance > _NOTED_EXCESS * (
        read.irradiance or 0.0
    ):
        yield (
            f"Isc is that of {explanation.irradiance:.0f} W/m², so the sensor reads low or the "
            "module is better than expected. The watts lost are counted from that."
        )
    low_voltage = Fault.LOW_VOLTAGE in named or Fault.BYPASS_SHORT in named
    if Fault.LOW_CURRENT in named and low_voltage and read.known.rated:
        yield "Both Isc and Voc are low, as with a wrong module type. Check the type first."
    yield from _notes_on_rivals(explanation, read, named)


def _notes_on_rivals(
    explanation: Explanation, read: Readings, named: Collection[Fault]
) -> Iterator[str]:
    for cause in explanation.causes:
        figures = cause.figures
        if (ripple := figures.get("ripple_percent", 0.0)) > _NOTED_RIPPLE:
            yield (
                f"The current has a ripple of ±{ripple:.1f} %, which hides small faults. Keep the "
                "leads away from inverters and mains cables."
            )
        if abs(change := figures.get("light_change_percent", 0.0)) > _MOST_LIGHT_CHANGE:
            yield f"The light seems to have changed by {abs(change):.0f} % during the sweep."
        if figures.get("charging_percent", 0.0) > _MOST_CHARGING:
            yield "The sweep seems too fast for the cells' capacitance."
        kelvin = figures.get("kelvin", 0.0)
        if abs(kelvin) > _NOTED_KELVIN and Fault.LOW_VOLTAGE not in named:
            yield (
                f"Voc is that of cells at {(read.temperature or 0.0) + kelvin:z.0f} °C. Check the "
                "temperature probe."
            )
