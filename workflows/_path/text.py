"""An explanation as a table for the terminal."""

import textwrap

from geoprop._units import DIPOLE_GAIN_DBI
from workflows._output.plain import printable
from workflows._path.answers import Answer
from workflows._path.explanation import Explanation
from workflows._path.terms import TERMS
from workflows._path.verdict import percentages, verdict

_WIDTH, _LABEL, _CELL = 100, 52, 10
_LEVELS = (
    ("basic_loss_db", "Basic transmission loss, dB"),
    ("takeoff_deg", "Take-off angle, degrees"),
    ("antenna_attenuation_db", "Antenna attenuation, dB"),
    ("field_strength_dbuv_m", "Field strength, dB(uV/m)"),
    ("received_power_dbm", "Received power, dBm"),
)


def heading(explanation: Explanation) -> str:
    case = explanation.case
    name = " ".join(printable(case.site.name).split())
    if case.reference:
        return f"{name}, dataset {case.reference.number}"
    return (
        f"{name} to lat {case.route.rx[0]:.5f}, lon {case.route.rx[1]:.5f}"
        if case.route.rx
        else f"{name} to the receiver"
    )


def link_line(explanation: Explanation) -> str:
    case = explanation.case
    settings, azimuth_deg = case.site.settings, case.route.azimuth_deg
    toward = "" if azimuth_deg is None else f" at azimuth {azimuth_deg:.1f}"
    erp_dbw = case.site.eirp_dbw - DIPOLE_GAIN_DBI
    return (
        f"{case.route.profile.length_km:.3f} km{toward}; "
        f"{settings.frequency_mhz:g} MHz, {settings.polarization}; {erp_dbw:.1f} dBW e.r.p.; "
        f"antennas {settings.height_m:g} m and {case.study.receiver.height_m:g} m above the ground"
    )


def report(explanation: Explanation) -> str:
    lines = [heading(explanation), link_line(explanation), ""]
    lines += [_wrap(sentence, "") for sentence in verdict(explanation)]
    if explanation.lead:
        lines += ["", *_comparison(explanation)]
    for answer in explanation.answers:
        lines += ["", *_terms(answer)]
    return "\n".join(line.rstrip() for line in lines)


def _comparison(explanation: Explanation) -> list[str]:
    answers, reference = explanation.answers, explanation.case.reference
    lines = [_row("", [*(answer.title for answer in answers), "File" if reference else ""])]
    for key, label in _LEVELS:
        ours = [getattr(answer.levels, key, None) for answer in answers]
        theirs = getattr(reference.dataset, key, None) if reference else None
        lines.append(_row(label, [*map(_number, ours), "" if theirs is None else _number(theirs)]))
        if theirs is not None:
            lines.append(
                _row("  less the file's, dB", [_number(None if own is None else own - theirs) for own in ours])
            )
    return lines


def _terms(answer: Answer) -> list[str]:
    if answer.levels is None:
        return [_wrap(f"{answer.title} has no answer. {answer.reason}", "")]
    shares = {
        "time": f"{answer.time_percent or 50:g} % of time",
        "locations": f"{answer.location_percent or 50:g} % of locations",
    }
    lines = [f"{answer.method['edition']} ({percentages(answer)})"]
    for term in TERMS[answer.key]:
        if (value := answer.terms[term.key]) is not None:
            lines.append(f"{_row('  ' + term.label.format(**shares), [_number(value)])} {term.unit:<9} {term.key}")
    if advice := answer.advice:
        method = advice["method"].replace("_", " ")
        said = f"For information, P.526's guide picks {method}, with {advice['loss_db']:.2f} dB of diffraction loss."
        lines.append(_wrap(" ".join([said, advice["reason"], *advice["cautions"]]), "  "))
    return lines


def _row(label: str, cells: list[str]) -> str:
    return f"{label:<{_LABEL}}" + "".join(f"{cell:>{_CELL}}" for cell in cells)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def _wrap(text: str, indent: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent or "  ", break_on_hyphens=False)
