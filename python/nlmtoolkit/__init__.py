"""Non-local image denoising for NumPy arrays. All the work is done by NlmToolkit's .NET libraries, in this process."""
from ._denoise import Denoiser, Noise, denoise, estimate
from ._kernels import Law, check_laws, weights

__all__ = ["Denoiser", "Law", "Noise", "check_laws", "denoise", "estimate", "weights"]
