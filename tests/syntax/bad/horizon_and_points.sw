horizon
horizon = 4
horizon from "2024-01-01"
horizon from "2024-01-01" until "2024-01-02"
horizon 4 in
points tau of u
points tau[1..4]
points tau[1..4] for u
points tau[k in 1..4 if k > 1] of u
