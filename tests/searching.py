"""The pieces of the default search, set up for tests."""

import math

import numpy as np

from nhlib.core.control import Control
from nhlib.core.network import Network
from nhlib.core.routes import NONE
from nhlib.hybrid.annealer import Annealer
from nhlib.hybrid.operators import Operators
from nhlib.hybrid.parameters import Parameters
from nhlib.hybrid.seeding import Seeder


def seeder_for(instance, rules):
    return Seeder(Network.of(instance), rules, Parameters())


def annealer_for(seeder, design, seed=0):
    return Annealer(seeder, design, np.random.default_rng(seed), Control())


def operators_for(seeder, hubs, work, seed=0, narrow=False):
    return Operators(seeder, frozenset(hubs), work, narrow, np.random.default_rng(seed), Control())


def founder(operators):
    return operators.found(NONE, (math.inf,) * operators.seeder.problem.types)
