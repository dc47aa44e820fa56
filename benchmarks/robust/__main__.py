from ..common import main
from .costs import intervals, screen
from .studies import coverage, further, ordinary

main("P-values on ordinary data.", ordinary, further, coverage, intervals, screen)
