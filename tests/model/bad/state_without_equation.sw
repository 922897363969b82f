horizon 4
control u in {0, 1}
state x initially 1
x <= 2
