horizon 4
control u in {0, 1}
param limit = 2
switches(uu) <= limit
u <= sinn(t)
u(3) <= 1
u <= later
param later = 1
u <= sin
control u in {0, 1}
