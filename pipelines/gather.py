"""Copy a demo run's metrics and pictures to where DVC shows them: `gather.py OUTPUTS RUN`."""

import shutil
import sys
from pathlib import Path

outputs, name = Path(sys.argv[1]), sys.argv[2]
result, plots = outputs / name / "result", outputs / "plots" / name
shutil.copytree(result / "figures", plots, dirs_exist_ok=True)
shutil.copy(result / "losses.csv", plots)
(outputs / "metrics").mkdir(exist_ok=True)
shutil.copy(result / "metrics.json", outputs / "metrics" / f"{name}.json")
