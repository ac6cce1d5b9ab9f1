"""How good a code is: by simulation, by prediction, and by estimates of rare errors."""

from .link import Link, random_messages
from .prediction.bounds import bit_error_bounds, proven_positions
from .prediction.column_estimates import as_received, best_column_errors, check_estimate, log_column_errors
from .prediction.error_rates import bit_error_probabilities, bler_bound, column_error_probabilities, predict_bler
from .prediction.limits import meta_converse, normal_approximation, rcu_bound
from .rare.estimate import RareResult
from .rare.estimator import Estimator
from .rare.floor import error_floor, floor_within, floors_of, union_terms
from .rare.ladder import Ladder, spectra_for
from .rare.noise_families import noise_of
from .rare.rare_sweeps import RareSweep, rare_sweep, warn_of_doubts, warn_of_rows
from .reports import plots, tables
from .reports.plots import plot_sweeps
from .simulation.checkpoint import load_sweep
from .simulation.counts import SimulationResult, SweepResult
from .simulation.harq_trials import HarqResult, simulate_harq
from .simulation.schedule import advance, at_once, choose_workers
from .simulation.sweeps import Sweep, simulate, simulate_false_alarms, sweep
from .simulation.trials import Trials
from .weights.distance import STEPS_PER_SECOND, Distance, designed_distance, minimum_distance, spectrum
from .weights.light_words import LightWords
