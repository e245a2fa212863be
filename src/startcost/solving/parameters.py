"""The numbers that tune a solve. They decide its speed, and never whether its answer is right.

A "gap" below is the distance between bound and objective that the user has asked for.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class CutParameters:
    """Rounds of cuts.

    Attributes:
        root_accuracy: Start-up cuts alone have stalled when they gain this share of the gap.
        root_time: The share of the time limit after which they stop at the root of a MIP.
        most_tree_entries: Split cuts take over once whole BTIs have added so many entries.
        rounds: The rounds of fleet cuts in one stage of the bound.
        least_gain: The share of the gap that two of those rounds must gain.
        loose_gap: With a wider gap, the first dive comes before any fleet cuts.
    """

    root_accuracy: float = 0.01
    root_time: float = 1 / 3
    most_tree_entries: float = 5000
    rounds: int = 6
    least_gain: float = 0.01
    loose_gap: float = 3e-3


@dataclass(frozen=True)
class DecompositionParameters:
    """Lagrangian decomposition.

    Attributes:
        least_entries: A smaller program is solved sooner as one LP.
        most_flows: An area with more flows than this, and than four for each unit, has so many
            prices that they are found sooner in one LP.
        many_units: From this size a fleet is fine-grained: it needs good first prices, and may
            well do without fleet cuts.
        inflexible_share: Such a fleet gets those prices by column generation, if this share of
            its capacity is tied from period to period.
        trust_region: How far prices may first move, as a share of their level.
        unfixed_share: The share of the subproblems whose variables are unfixed in one stage.
        cuts_within: Fleet cuts wait until the restricted LP is within this share of the bound.
    """

    least_entries: float = 30_000
    most_flows: int = 300
    many_units: int = 150
    inflexible_share: float = 0.5
    trust_region: float = 0.3
    unfixed_share: float = 0.3
    cuts_within: float = 3e-3


@dataclass(frozen=True)
class NetworkParameters:
    """The limits of a network whose flows are eliminated.

    Attributes:
        margin: A limit is monitored once a flow is within this share of it.
        limits_at_once: The most limits that one point adds for an area in a period.
        most_growth: The flows come back if the monitored limits have this many times the entries
            of the whole program.
        always_sparse: They may have so many entries in any case.
    """

    margin: float = 0.1
    limits_at_once: int = 15
    most_growth: float = 4.0
    always_sparse: float = 100_000


@dataclass(frozen=True)
class SearchParameters:
    """Dives and fix-and-optimise.

    Attributes:
        penalty: What missing a coupling constraint costs at first, in multiples of its usual price.
        dive_share: A dive hurries to end within this share of the time before it.
        dive_seconds: It has these seconds in any case.
        near: A schedule within so many gaps of the bound is improved while the bound still rises.
        window: The periods in which one small MIP may change statuses.
        most_cells: The most statuses that it may change.
        most_nodes: Its limit of nodes.
        mip_share: It may take this share of the time before the search.
        mip_seconds: It has these seconds in any case.
        large_share: A unit is large from this share of the largest that the LP leaves fractional.
        rins_effort: The MIP over the whole horizon may take this many times as long.
    """

    penalty: float = 50.0
    dive_share: float = 0.15
    dive_seconds: float = 1.5
    near: float = 1.6
    window: int = 12
    most_cells: int = 900
    most_nodes: int = 200
    mip_share: float = 0.1
    mip_seconds: float = 0.5
    large_share: float = 0.5
    rins_effort: float = 6.0


@dataclass(frozen=True)
class ProofParameters:
    """The MIPs that raise the bound beyond that of the LP.

    Attributes:
        fixing_within: Reduced-cost fixing is tried within so many gaps of the bound.
        most_free: Its MIP is solved if at most this share of the statuses stays free.
        effort: That MIP may take this many times as long as all before it.
        segment: The periods in a segment of the horizon.
        leeway: How far a segment's ends may move, to where the LP is nearly integer.
    """

    fixing_within: float = 1.7
    most_free: float = 0.5
    effort: float = 2.0
    segment: int = 12
    leeway: int = 3


@dataclass(frozen=True)
class TurnParameters:
    """How the steps after the bound share the time. "The root" is the time that the bound took.

    A step that gains nothing gets time in proportion to its credit.

    Attributes:
        refining: The first search around the incumbent ends at this multiple of the root.
        quick_root: A root of fewer seconds leaves a MIP that is quickest to solve whole.
        search_share: Where the whole MIP comes next, the search ends by this share of the limit.
        own_share: Where the user's solver must run too, the turns end by this share of it.
        large_units: The MIP over the large units may take so many roots.
        turn: The length of a turn, as a share of the root.
        search_credit: The credit of the search.
        mip_credit: The credit of the MIP.
        near: Within so many gaps of the bound, the MIP leaves the schedules to the search.
        wide_gap: From this gap on, the MIP is not expected to need a large tree.
        large_wait: In a large fleet, the MIP is charged with so many turns before its first turn.
        fixing_credit: The credit of reduced-cost fixing, in a small fleet and in a large one.
        segments_credit: The credit of segments.
        patterns_credit: The credit of a small fleet's search over patterns.
    """

    refining: float = 1.4
    quick_root: float = 1.0
    search_share: float = 0.55
    own_share: float = 0.9
    large_units: float = 3.0
    turn: float = 0.5
    search_credit: float = 0.12
    mip_credit: float = 0.3
    near: float = 2.5
    wide_gap: float = 5e-4
    large_wait: float = 30.0
    fixing_credit: tuple[float, float] = (0.02, 1.0)
    segments_credit: float = 0.02
    patterns_credit: float = 0.3


@dataclass(frozen=True)
class Parameters:
    """All groups of parameters."""

    cuts: CutParameters = CutParameters()
    decomposition: DecompositionParameters = DecompositionParameters()
    network: NetworkParameters = NetworkParameters()
    search: SearchParameters = SearchParameters()
    proof: ProofParameters = ProofParameters()
    turns: TurnParameters = TurnParameters()
