"""A price taker under the limits of limits.csv: column generation over the units' dynamic programs.

Only the side constraints and the emission cap tie the units together. With a multiplier on each, every unit is planned
alone, which gives a bound. A master problem splices those plans in time, which gives better multipliers and a schedule.
Its linear optimum may make splices in part, and is called a mix.

plans              the fleet's plan, and what each unit earns and uses in each period of it
linking_rows       the sums over units and periods that the master problem limits
splices            the stretches in which one plan can replace another
master_problem     the best choice of splices, as a linear or a mixed-integer program
column_generation  the loop of master problem and dynamic programs
schedule_search    from the master problem's mix to a checked schedule
"""
