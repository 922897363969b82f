# Round a relaxed control, which is first cleaned as pycombina cleans it.
param file = "relaxed.csv"
param switchings = 4
horizon 86160
signal raw = series(file, 2)
signal relaxed = if raw < 0.001 then 0 else if raw > 0.999 then 1 else raw

control u in {0, 1} initially free
switches(u) <= switchings
variable worst in [0, inf]
abs(integral(u - relaxed, 0, t)) <= worst

minimize worst
