// The F# examples of docs/operators.md.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let clean = ImageFile.Load("samples/camera.png").Pixels.Crop(160, 64, 192, 192)
let noisy = ImageFile.Load("samples/camera-noisy.png").Pixels.Crop(160, 64, 192, 192)

let require (claim: string) (holds: bool) =
    if not holds then
        failwith $"It is not true that {claim}."

// Frozen weights, in the form that the proofs ask for
let symmetric = NonLocalOptions(Search = 11, Taper = Taper.Hat, Normalization = Normalization.Symmetric)
let filter = NonLocalFilter(Kernel.gaussian 20.0, symmetric)
printfn $"{filter.CheckProximal()}"
let w = filter.Freeze noisy
let twicing = 2.0 * w - w * w

require "this filter is a proximal map" (filter.CheckProximal().Results |> Seq.forall _.Holds)
require "twicing removes noise" (Metrics.Psnr(clean, twicing.Apply noisy) > Metrics.Psnr(clean, noisy) + 2.0)

// Super-resolution
let taps = [| 1.0f; 4.0f; 6.0f; 4.0f; 1.0f |]
let psf = Conversions.FromArrays(Array2D.init 5 5 (fun y x -> taps[y] * taps[x] / 256.0f))
let camera = LinearOperator.Decimation 2 * LinearOperator.Convolution psf
let small = SyntheticNoise(Gaussian = 2.0).AddTo(camera.Apply clean, 1)
let large = Inverse.PlugAndPlay(camera, small, 2.0)

let smooth = camera.ApplyTransposed small / camera.ApplyTransposed(0.0 * small + 1.0)
printfn $"Super-resolution: {Metrics.Psnr(clean, smooth):F1} dB to {Metrics.Psnr(clean, large):F1} dB"
require "the prior adds detail" (Metrics.Psnr(clean, large) > Metrics.Psnr(clean, smooth) + 2.0)

// Error bars
let bars = NonLocalFilter(Kernel.tukey 45.0).Uncertainty().Apply noisy

require "the error bars are under the noise's sigma" (Array.average (bars.Plane(0).ToArray()) < 10.0f)
