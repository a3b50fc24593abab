"""The script that `adavaw forecast` replaces: the csv module, HoltWinters and PageHinkley."""

import csv
import sys

from river.drift import PageHinkley
from river.time_series import HoltWinters


def main(path):
    model, detector = HoltWinters(alpha=0.3, beta=0.1), PageHinkley()
    with open(path, newline="") as file:
        reader, writer = csv.reader(file), csv.writer(sys.stdout)
        writer.writerow([*next(reader), "prediction", "restart"])
        for count, row in enumerate(reader):
            y = float(row[1])
            prediction = model.forecast(1)[0] if count > 2 else ""
            model.learn_one(y)
            detector.update(y)
            writer.writerow([*row, prediction, int(detector.drift_detected)])


if __name__ == "__main__":
    main(sys.argv[1])
