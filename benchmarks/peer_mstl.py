"""What `adavaw forecast --by key --horizon 48` does, by statsforecast's MSTL on every core."""

import sys

import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import MSTL

if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], parse_dates=["time"])
    models = StatsForecast([MSTL([24, 168])], freq="h", n_jobs=-1)
    models.forecast(48, table, level=[95], id_col="key", time_col="time").to_csv(sys.stdout)
