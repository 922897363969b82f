# One control with shortest up and down times and a limit on switchings: four rows a cell.
horizon 4
param sigma = 6
control u in {0, 1}
up_time(u) >= 0.5
down_time(u) >= 0.25
switches(u) <= sigma
minimize integral((sin(7 * t) + sin(23 * t) / 2) * u)
