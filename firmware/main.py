from flareboard import this_board
from flaregate.supervisor import supervise

supervise(this_board())
