param t = 3
param in = 3
horizon: u <= 1
control in {0, 1}
control u[1..3] in {0, 1}
control u[i] in {0, 1}
control u(t) in {0, 1}
control u, v in {0, 1}
control heat-pump in {0, 1}
control u binary
control u in {}
variable x >= 0
state x initially 20 in [18, 24]
param k
param k == 3
param k = {1, 2}
param 2 = 3
param k = 3 param n = 4
