horizon 24 hours
up_time(u) >= 2 h
up_time(u) >= 1h30min
up_time(u) >= 1h30
up_time(u) >= 1h 30min
up_time(u) >= 2hours
up_time(u) >= 15m
u == 0 during clock >= 22:30
