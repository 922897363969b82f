contrl u in {0, 1}
Horizon 4
minimise integral(u)
minimise (u)
min integral(u)
var x in [0, 1]
parameter k = 3
number k = 3
u in {0, 1}
subject to
s.t. u <= 1
cost: minimize integral(u)
minimize cost: integral(u)
end
