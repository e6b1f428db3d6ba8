from ._charts import bounds as bounds
from ._charts import ratios as ratios
from ._charts import tradeoff as tradeoff
from ._frontier import frontier as frontier
from ._map import solution as solution
from ._studies import box as box
from ._studies import profile as profile
