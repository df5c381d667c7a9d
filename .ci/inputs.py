"""Writes the noisy scans, cube and FITS image that the manual's commands name."""
import nibabel
import numpy as np
from astropy.io import fits

random = np.random.default_rng(1)
x, y, z = np.indices((48, 48, 24))
head = 200.0 * ((x - 24) ** 2 + (y - 24) ** 2 + 3 * (z - 12) ** 2 < 380)
magnitude = np.hypot(head + random.normal(0, 12, head.shape), random.normal(0, 12, head.shape))
nibabel.save(nibabel.Nifti1Image(magnitude.astype("f4"), np.eye(4)), "t1.nii.gz")
fits.writeto("m31.fits", random.poisson(20 + head[:, :, 12]).astype("i2"), overwrite=True)
courses = 1 + 0.3 * np.cos(np.arange(12))
series = head[..., None] * courses + random.normal(0, 12, (*head.shape, 12))
nibabel.save(nibabel.Nifti1Image(series[:, :, 9:15].astype("f4"), np.eye(4)), "dwi.nii.gz")
np.save("cube.npy", series[:, :, 12].astype("f4"))
