# Run the washer and charge the car as cheaply as the house's power limit allows.
# Run: swdsl solve appliances.sw --step 15min
param prices = "prices.csv"
param column = "Price"
param noon = "2025-01-14 12:00 Europe/Berlin"
horizon from noon to 20h in hours
signal price = series(prices, column) / 1000              # EUR per kWh
signal household = if 18h <= clock < 21h then 3 else 0.5  # kW

# The washer washes, waits for up to an hour, and dries.
control washer in {0, 1}
points phase[1..4] of washer
wash: phase[2] - phase[1] == 90min
wait: phase[3] - phase[2] <= 1h
dry: phase[4] - phase[3] == 75min
loaded: phase[1] >= 6h  # after noon

# The car charges with 4 to 11 kW, or not at all.
control charging in {0, 1}
control car in [0, 11]
4 * charging <= car <= 11 * charging
away: charging == 0 during 7h <= clock < 17h
up_time(charging) >= 1h
full: integral(car) == 45  # kWh

let power = 2 * washer + car
limit: household + power <= 10

minimize integral(price * power)  # EUR
