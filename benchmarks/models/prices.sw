# A plant that earns an exported price, less its fuel.
param file = "export.csv"
param days = 365
horizon from "2026-01-01 00:00 Europe/Berlin" to days * 1d in hours
signal price = series(file, "Day-ahead Price (EUR/MWh)")

control on in {0, 1}
up_time(on) >= 8h
down_time(on) >= 4h

maximize integral((price - 80) * on) - 150 * starts(on)
