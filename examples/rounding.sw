# Round a relaxed control to on and off (combinatorial integral approximation).
# Run: swdsl solve rounding.sw --N 48
param file = "relaxed.csv"
param column = "relaxed"  # a header or a number
param length = 12
param max_switches = 4
horizon length
signal relaxed = series(file, column)

control u in {0, 1} initially free  # being on from the start is no switching
switches(u) <= max_switches

# Keep the time spent on close to that of the relaxed control, at every moment.
variable deviation in [0, inf]
abs(integral(u - relaxed, 0, t)) <= deviation

minimize deviation
