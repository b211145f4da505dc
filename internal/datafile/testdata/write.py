"""Writes the pandas-* files in this folder. Run it here."""

import itertools

import pandas as pd

wait = [98.5, 103.25, 97.0, 101.5, 99.75, 100.0]
loss = [0.1, 0.3, 0.2, 0.6, 0.5, 0.4]
frame = pd.DataFrame({"wait": wait, "loss": loss})

pd.Series(wait).to_csv("pandas-series.csv")
pd.Series(wait).to_csv("pandas-series-bare.csv", index=False)
matrix = pd.DataFrame([wait[:3], wait[3:]])
matrix.to_csv("pandas-matrix.csv")
matrix.to_csv("pandas-matrix-bare.csv", index=False)
frame.to_csv("pandas-frame.csv")
read_back = pd.read_csv("pandas-frame.csv")
read_back.sort_values("loss").to_csv("pandas-read-back.csv")
frame.to_string("pandas-printed.txt")
frame.T.to_csv("pandas-transposed.csv")
frame.stack().to_csv("pandas-stacked.csv")
numbered = frame.rename_axis("replication").reset_index()
numbered.melt("replication", var_name="name").to_csv("pandas-long.csv")
pd.concat([frame, frame.describe()]).to_csv("pandas-described.csv")

# The columns of Mesa's batch_run, with a param that does not vary.
settings = itertools.product(range(6), (10, 20), (0.5, 0.8))
runs = [
    {"RunId": run, "iteration": i, "Step": 50, "N": n, "width": 5,
     "rate": rate, "wait": wait[i] + n + 10 * rate}
    for run, (i, n, rate) in enumerate(settings)
]
pd.DataFrame(runs).to_csv("pandas-mesa.csv")
