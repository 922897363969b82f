# A heat pump with dwell times and a start cost keeps a tank warm. Time is in hours.
param data = "heating.json"
let h = json(data)
horizon h.hours

control pump in {0, 1}
up_time(pump) >= h.up
down_time(pump) >= h.down

state tank in [h.coldest, h.warmest] initially h.first
D(tank) == h.heat * pump - h.loss * tank - series(h.draw, 1)
at(tank, T) >= h.first

minimize integral(series(h.price, 1) * pump) + h.start * starts(pump)
