# Released syntax for clock time, data files, states and switching points.
param prices = "prices.csv"
horizon from "2025-10-26 00:00 Europe/Berlin" to "2025-10-26 05:00" in hours
signal price = series(prices, "Preis")
control heat in {0, 1} initially free
control washer in {0, 1}
points run[1..2] of washer
run[2] - run[1] == 2h
run[1] >= time("2025-10-26 01:00")
state room in [19, 23] initially 20
D(room) == (10 - room) / 10 + 2.5 * heat
heat + washer <= 1 during clock >= 3h
minimize integral(price * (2 * heat + washer))
