from .description import Description as Description, describe as describe
from .execution import (
    Budget as Budget,
    BudgetExceeded as BudgetExceeded,
    Executor as Executor,
    Lost as Lost,
    open_executor as open_executor,
)
from .execution.forecast import Stage as Stage
from .ground import GroundMotion as GroundMotion
from .history import History as History, Stops as Stops
from .journal import Journal as Journal
from .model import Input as Input, Model as Model
from .responses import Response as Response
from .scripts import ModelSource as ModelSource, load as load, open_script as open_script
from .solver import Solver as Solver
from .transfer import (
    Transfer as Transfer,
    transfer_function as transfer_function,
    transfer_functions as transfer_functions,
)
from .transient import TransientTask as TransientTask, run_transients as run_transients
