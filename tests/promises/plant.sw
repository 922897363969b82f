# Released syntax for rules, windows, pasts, indices and convex terms.
horizon 12
param most = 3
param σ = [4, 2]
signal price = series([-4, 3, -5, 2, -6, -1, 4, -3, -2, 5, -4, -3], 1)
control on[k in 1..2] in {0, 1} initially k - 1 for 1
variable peak in [0, inf]
for k in 1..2 {
    run: 2 ≤ up_time(on[k]) <= 5
    down_time(on[k]) >= 1
    switches(on[k]) <= σ[k] + most
    starts(on[k], t - 4, t) <= 1
}
let load = sum(k * on[k] for k in 1..2)
max(load, 1) <= peak
on[1] == 0 during [7, 8]
minimize integral(price * load) + 0.5 * stops(on[2], 0, 6) + peak
