"""The genetic algorithm of Chapter 7, as published (`classic`) and with local search (`hybrid`)."""
