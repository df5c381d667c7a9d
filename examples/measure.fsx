// A new measure, as a local filter and as a patch distance.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let clean = (ImageFile.Load "samples/camera.png").Pixels
let noisy = SyntheticNoise(Gaussian = 10.0, Impulse = 0.05).AddTo(clean, seed = 1)

let gemanMcClure = Measure.custom "geman_mcclure" (fun e -> e * e / (e * e + 1600.0))
printfn $"{Laws.checkMeasure gemanMcClure}"
let local = Denoiser.Local(noisy, gemanMcClure)
let options = NonLocalOptions(Distance = PatchDistance.Of gemanMcClure)
let nonLocal = Denoiser.NonLocal(noisy, Kernel.tukey 24.0, options)

for name, result in [ "noisy", noisy; "local", local; "non-local", nonLocal ] do
    printfn $"{name}: {Metrics.Psnr(clean, result):F2} dB"
