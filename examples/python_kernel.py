"""A Python function as a kernel, through pythonnet. The argument is the folder that holds NlmToolkit's libraries."""
import sys

import pythonnet  # type: ignore[import-not-found]

pythonnet.load("coreclr")
import clr  # type: ignore[import-not-found]  # noqa: E402

sys.path.append(sys.argv[1])
for library in "Kernels", "Engine", "Imaging":
    clr.AddReference(f"NlmToolkit.{library}")
import NlmToolkit as nlm  # type: ignore[import-not-found]  # noqa: E402
from System import Double, Func  # type: ignore[import-not-found]  # noqa: E402

Weight = Func[Double, Double]
kernel = nlm.Kernels.Kernel.Custom("plateau", Weight(lambda x: 1 / (1 + min(x / 30, 1e9) ** 12)))
noisy = nlm.Imaging.ImageFile.Load("samples/camera-noisy.png").Pixels
result = nlm.Engine.NonLocalFilter(kernel).Apply(noisy)
nlm.Imaging.ImageFile.Save("python.png", nlm.Imaging.Picture(result))
