# The horizon may stand anywhere, and durations before it.
param run = 90min
control u in {0, 1}
up_time(u) >= run
at(u, 30min) == 1
minimize integral(u) + T
horizon 3 in hours

# With N = 6, the optimum is 1.5 + 3
