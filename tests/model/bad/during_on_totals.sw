horizon from "2025-01-13 00:00 Europe/Berlin" to 2d in hours
control u in {0, 1}
starts(u) == 0 during [6, 10]
integral(u) <= 2h during clock < 6h
u == 0 during [22h, 6h]
u == 0 during clock >= "22:00"
u == 0 during weekday == "Sunday"
