"""Only parse the times and prices of an export. Argument: FILE."""

import sys

import pandas as pd

frame = pd.read_csv(sys.argv[1], usecols=["MTU (CET/CEST)", "Day-ahead Price (EUR/MWh)"])
times = pd.to_datetime(frame["MTU (CET/CEST)"].str[:19], format="%d/%m/%Y %H:%M:%S")
prices = frame["Day-ahead Price (EUR/MWh)"].set_axis(times).tz_localize("Europe/Berlin", ambiguous="infer")
print(len(prices))
