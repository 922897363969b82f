# A week of many units, each with its own dwell times, that together meet a demand.
horizon 168
param fleet = "units.csv"
param load = "demand.csv"
let units = table(fleet)
signal demand = series(load, "demand")

control on[g in units] in {0, 1}
for g in units {
    up_time(on[g]) >= g.up
    down_time(on[g]) >= g.down
}
balance: sum(g.size * on[g] for g in units) >= demand

minimize integral(sum(g.cost * on[g] for g in units))
