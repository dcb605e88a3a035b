"""What every other part builds on: parameters, outcomes, errors, text and random streams.

`--help` needs it, so it imports nothing slower than NumPy.
"""

from wd_mesa._base.arrays import (
    MAX_AGENTS,
    MAX_MAGNITUDE,
    Floats,
    Ints,
    checked_opinions,
    checked_pairs,
)
from wd_mesa._base.draws import (
    ANY_EDGE,
    ANY_PAIR,
    CHAIN,
    NO_PAIRS,
    WITHIN_GROUPS,
    Indices,
    PairSequence,
    Stream,
    noise_draws,
    pair_positions,
    stream_key,
    uniform,
    uniforms,
)
from wd_mesa._base.errors import (
    InputError,
    InputWarning,
    deduplicate_warnings,
    short_repr,
    unknown_name_error,
    warn,
)
from wd_mesa._base.example_names import (
    EXAMPLE_REGIMES,
    EXAMPLE_STRATEGIES,
    find_example,
    is_example_module,
    name_in_tables,
)
from wd_mesa._base.outcomes import (
    OUTCOMES,
    RECORDS,
    SERIES,
    SHADOWABLE_OUTCOMES,
    SUMMARISED,
    ModelOutcomes,
    mean_column,
)
from wd_mesa._base.parameters import (
    ENGINE,
    EPSILON,
    ERROR,
    ERROR_SD,
    EVERYBODY,
    INCLUSIVE,
    LONG_STEP_LIMIT,
    LOOK_AHEAD_STEPS,
    MAX_LOOK_AHEAD_STEPS,
    MAX_TABLE_SIZE,
    MEDIUM_STEP_LIMIT,
    MU,
    OPINIONS,
    OPTIONAL_PARAMETERS,
    PAPER_RUNS,
    PARAMETERS,
    QUICK_RUNS,
    REPLICATE_BITS,
    ROUNDS,
    RUN_SEED,
    RUNS,
    SEED_LIMIT,
    SHADOWABLE_PARAMETERS,
    SHORT_STEP_LIMIT,
    SWEEP_SEED,
    TABLE_SIZE,
    WITHIN,
    WORKERS,
    ModelParameters,
    N,
    Parameter,
    integer_parameter,
)
from wd_mesa._base.signatures import annotations_of, signature_of
from wd_mesa._base.source import SOURCE_DIGEST
from wd_mesa._base.summaries import (
    COMPOSITE_PARAMETERS,
    DEFAULT_OUTCOME,
    TABLE_COLUMNS,
    check_no_other_axes,
    check_outcome,
    is_share,
    main_axis,
    outcome_to_show,
    parameter_columns,
    point_text,
    unfinished_runs,
    value_text,
    varied_parameters,
)
from wd_mesa._base.text import (
    count_text,
    escape_for_csv,
    escape_for_plot,
    float_text,
    normalize_label,
    print_notice,
    progress_bar,
    unescape_csv,
)
from wd_mesa._base.user_classes import load_class, place_in_user_code
from wd_mesa._base.value_lists import MAX_POINTS, check_point_count, parse_list, split_mix
