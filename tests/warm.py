"""Compiles the kernels once, so that the test workers do not each do it at the same time."""

import entroscale as es
from entroscale.engine.methods import METHODS

if __name__ == "__main__":
    settings = es.Settings(method=list(METHODS), scales=2)
    es.Monitor(["a", "b"], 100, settings).push(es.white_noise(1000, 2, seed=0))
