import numpy as np


def mean_up(pdf):
    return np.sum(np.log(pdf.xf("u", [0.1, 0.3], 10.0))) * pdf.alpha_s(10.0) ** 2
