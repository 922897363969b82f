horizon 4
control a in {0, 1} initially 2
control b in {0, 1} initially fre
control c in {0, 1} initially free for 2
control d in {0, 1} initially 1 for -1
variable e in [0, 1] initially 1
control p in [2, 5]
D(p) <= 1
shift(p, 1) <= p
integral(p, t - 1, t) <= 9
control f in {0, 1} initially series([0, 1], 1, start = -2)
starts(f, t - 3, t) <= 1
