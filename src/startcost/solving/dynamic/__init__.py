"""Lagrangian decomposition, with an exact dynamic programme for each unit.

Nothing here knows of cases or of a modelling framework. Whoever has a model describes it as a
``problem.CoupledProblem``:

- ``UnitData`` holds the limits and costs of the units that the programme can schedule. Any
  relaxation of a unit gives a valid bound, so limits that are not known may be left infinite. The
  prices are the convex hull's, and the schedules feasible, only if no limit is left out.
- The *rest* is a ``Program`` over all other columns with their own rows: renewables, shedding,
  stores, and units that do not fit, such as groups and those of a cyclic horizon. The bound relaxes
  its integer columns, and the MIP over patterns keeps them.
- The *coupling rows* range over the units' quantities and then the rest's columns.

Then:

- ``pricing.UnitSolver`` finds each unit's best schedule at given prices. It prepares the arrays of
  ``kernel`` and its ``value_functions``, which ``compiling`` compiles where that pays.
  ``off_times`` tabulates the starts, and ``start_price`` meets a wide limit on their number.
- ``bundle.BundleMethod`` finds the best prices and their bound, with the QP of ``proximal``. It may
  begin at given prices, and take further coupling rows between runs. Its ``hull`` ends with the LP
  of ``master``, which gives the hull's point and the proof.
- ``search.find_schedules`` draws on/off patterns near that point (``candidates``), and chooses
  among them in small MIPs (``patterns``), which take no squared costs. It goes on with a local
  search over the ``neighbourhoods`` of the periods that lose most.
"""
