from . import design as design
from .api import analyse as analyse
from .bundle import SNAKEFILE as SNAKEFILE
from .hydraulics.composite import infer_zone_roughness as infer_zone_roughness
from .hydraulics.composite import predict_composite_friction as predict_composite_friction
from .hydraulics.friction import Colebrook as Colebrook
from .hydraulics.friction import friction_factor as friction_factor
from .hydraulics.friction import relative_roughness as relative_roughness
from .messages import InputError as InputError
from .output.figures.moody import MoodyDiagram as MoodyDiagram
from .results.results import Results as Results

__version__: str
