"""A correction filter as a C header."""

import re
import textwrap
from string import Template
from typing import Any

import numpy as np

from dynunc.deconvolution.filter._stream import BIAS_THRESHOLD, opening_of, unseen_weights

_HEADER = Template("""\
/* A correction filter with its standard uncertainty, written by dynunc. C99; link with the math library.
 *
 *     ${name}_state state;
 *     ${name}_init(&state, ${NAME}_NOISE);
 *     value = ${name}_push(&state, sample, &u);    once for each sample$record_unit
 *
 * Each value is the sensor's input ${NAME}_DELAY seconds earlier$unit.$warnings
 */
#ifndef ${NAME}_H
#define ${NAME}_H

#include <math.h>

#define ${NAME}_SAMPLE_RATE $rate /* Hz */
#define ${NAME}_DELAY $delay /* s */
#define ${NAME}_NOISE $noise /* a sample's standard deviation, in its own unit */
#define ${NAME}_OFFSET $offset /* taken off each sample */
#define ${NAME}_LEVEL $level /* added to each value */
#define ${NAME}_U_LEVEL $u
#define ${NAME}_DROOP $droop /* the share of each value that a droop adds to the error */
#define ${NAME}_LEAK $leak
#define ${NAME}_TAPS $count
#define ${NAME}_ERRORS $errors
#define ${NAME}_SLICES $slices

/* The filter; then one row for each independent error; then one for each slice of the low-pass's bias. */
static const double ${name}_taps[1 + ${NAME}_ERRORS + ${NAME}_SLICES][${NAME}_TAPS] = {
$rows
};

/* For each early output, the weight of the unknown samples before the first. */
static const double ${name}_unseen[${NAME}_TAPS] =
$unseen;

typedef struct {
    double samples[2 * ${NAME}_TAPS]; /* stored twice, so that every window is in one piece */
    double noise[1 + ${NAME}_ERRORS + ${NAME}_SLICES]; /* the variance that noise gives each row */
    double greatest, drooped;
    int newest, seen;
} ${name}_state;

static inline void ${name}_init(${name}_state *state, double noise)
{
    for (int k = 0; k < 2 * ${NAME}_TAPS; k++) state->samples[k] = 0;
    for (int row = 0; row < 1 + ${NAME}_ERRORS + ${NAME}_SLICES; row++) {
        state->noise[row] = 0;
        for (int k = 0; k < ${NAME}_TAPS; k++)
            state->noise[row] += noise * noise * ${name}_taps[row][k] * ${name}_taps[row][k];
    }
    state->greatest = state->drooped = 0;
    state->newest = state->seen = 0;
}

static inline double ${name}_row(const ${name}_state *state, int row)
{
    double sum = 0;
    for (int k = 0; k < ${NAME}_TAPS; k++) sum += ${name}_taps[row][k] * state->samples[state->newest + k];
    return sum;
}

/* Returns the corrected value, and stores its standard uncertainty in *u unless u is a null pointer. */
static inline double ${name}_push(${name}_state *state, double sample, double *u)
{
    double early = 0, value;
    sample -= ${NAME}_OFFSET;
    state->newest = (state->newest + ${NAME}_TAPS - 1) % ${NAME}_TAPS;
    state->samples[state->newest] = state->samples[state->newest + ${NAME}_TAPS] = sample;
    if (state->seen < ${NAME}_TAPS) {
        if (state->seen < $opening) state->greatest = fmax(state->greatest, fabs(sample));
        early = state->greatest * ${name}_unseen[state->seen++];
    }
    value = ${name}_row(state, 0);
    state->drooped += ${NAME}_DROOP * value - ${NAME}_LEAK * state->drooped;
    if (u) {
        double variance = state->noise[0] + early * early, bias = 0;
        variance += ${NAME}_U_LEVEL * ${NAME}_U_LEVEL + state->drooped * state->drooped;
        for (int row = 1; row < 1 + ${NAME}_ERRORS + ${NAME}_SLICES; row++) {
            double output = ${name}_row(state, row), threshold = $threshold * state->noise[row];
            if (row <= ${NAME}_ERRORS) variance += output * output;
            else if (output * output >= 2 * threshold) bias += output;
            else if (output * output > threshold) bias += output * (output * output / threshold - 1);
        }
        *u = sqrt(variance + bias * bias);
    }
    return value + ${NAME}_LEVEL;
}

#endif
""")


def c_header(fir: dict[str, Any], stem: str) -> str:
    """`fir` is what the filter's JSON file holds, and `stem` gives the C names."""
    name = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")[:40]
    name = name if name[:1].isalpha() else f"correction_{name or 'filter'}"
    rows = [
        ("the filter", fir["taps"]),
        *((error["part"], error["taps"]) for error in fir["errors"]),
        *(("bias", taps) for taps in fir["bias"]),
    ]
    warnings = (
        textwrap.fill(_comment(note), 100, initial_indent="\n * ", subsequent_indent=" * ")
        for note in fir["warnings"]
    )
    return _HEADER.substitute(
        fir["levels"],
        name=name,
        NAME=name.upper(),
        unit=f", in {_comment(fir['unit'])}" if fir["unit"] else "",
        record_unit=f", in {_comment(fir['record_unit'])}" if fir["record_unit"] else "",
        warnings="".join(warnings),
        rate=fir["sample_rate"],
        delay=fir["delay"],
        noise=fir["noise"],
        count=len(fir["taps"]),
        errors=len(fir["errors"]),
        slices=len(fir["bias"]),
        rows=",\n".join(f"    /* {part} */\n{_c_array(taps)}" for part, taps in rows),
        unseen=_c_array([*unseen_weights(np.array(fir["taps"])).tolist(), 0.0]),
        opening=opening_of(len(fir["taps"])),
        threshold=BIAS_THRESHOLD**2,
    )


def _c_array(values: list[float]) -> str:
    text = "{" + ", ".join(map(repr, values)) + "}"
    return textwrap.fill(text, 104, initial_indent="    ", subsequent_indent="     ", break_on_hyphens=False)


def _comment(text: str) -> str:
    """`text` in ASCII, and unable to open or close a comment."""
    plain = " ".join(
        text.replace("µ", "u")
        .replace("μ", "u")
        .replace("²", "^2")
        .encode("ascii", "replace")
        .decode()
        .split()
    )
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)
