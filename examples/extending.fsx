// The recipes of docs/extending.md, graph.md and own-filter.md. Each prints the PSNR that it reaches.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let clean = ImageFile.Load("samples/camera.png").Pixels
let noisy = ImageFile.Load("samples/camera-noisy.png").Pixels

/// Fails unless the result is clearly better than what it started from.
let report (name: string) (before: PlanarImage) (after: PlanarImage) =
    let start, finish = Metrics.Psnr(clean, before), Metrics.Psnr(clean, after)
    printfn $"{name}: {start:F1} dB to {finish:F1} dB"

    if not (finish > start + 1.0) then
        failwith $"{name} did not help."

// The bilateral filter
let nearby = NonLocalOptions(Patch = 1, Search = 9, Spatial = Kernel.gaussian 2.0)
let bilateral = Denoiser.NonLocal(noisy, Kernel.gaussian 45.0, nearby)
report "bilateral" noisy bilateral

// Poisson NLM
let counts = SyntheticNoise(Poisson = 1.0).AddTo(clean.Map(fun level -> level / 8.0f), 1)
let byLikelihood = NonLocalOptions(Distance = PatchDistance.Of Measure.poisson)
let photons = Denoiser.NonLocal(counts, Kernel.tukey 2.2, byLikelihood)
report "Poisson" (counts.Map(fun count -> 8.0f * count)) (photons.Map(fun count -> 8.0f * count))

// Ultrasound NLM
let echo = SyntheticNoise(Poisson = 4.0).AddTo(clean, 1)
let pearson = Measure.pair "pearson" (fun a b -> (a - b) ** 2.0 / (a + b + 10.0))
let byPearson = NonLocalOptions(Distance = PatchDistance.Of pearson)
let ultrasound = Denoiser.NonLocal(echo, Kernel.tukey 3.0, byPearson)
report "ultrasound" echo ultrasound

// The non-local median
let byMedian = NonLocalOptions(Search = 11, Estimator = Measure.l1)
let median = Denoiser.NonLocal(noisy, Kernel.tukey 45.0, byMedian)
report "median" noisy median

// A James–Stein centre weight
let without =
    Denoiser.NonLocal(noisy, Kernel.gaussian 12.0, NonLocalOptions(Center = CenterWeight.Zero))

let residual = noisy.Zip(without, fun y z -> y - z)
let energy = Denoiser.Local(residual.Map(fun r -> r * r), Measure.l2, LocalOptions(Window = 7))
let kept = residual.Zip(energy, fun r e -> r * max 0.0f (1.0f - 47.0f / 49.0f * 400.0f / e))
let jamesStein = without.Zip(kept, fun z r -> z + r)
report "James–Stein" noisy jamesStein

// A weight map
let weights = NonLocalFilter(Kernel.tukey 45.0).Weights noisy
let picture = WeightPicture.Of(noisy, 49, 183, weights.At(49, 183))
ImageFile.Save("weights.png", picture, ImageFileOptions(Overwrite = true))
let candidates = weights.EffectiveCount().ToArray()
printfn $"The sky averages {candidates[20, 20]:F0} pixels."

// A filter of your own, in a study
let twicing (p: float[]) =
    let once = NonLocalFilter(Kernel.tukey p[0])

    Filter.From(
        "twicing",
        fun y ->
            let frozen = once.Weights y
            let first = frozen.Apply y
            first.Zip(frozen.Apply(y.Zip(first, fun a b -> a - b)), fun a b -> a + b)
    )

let mine = StudyMethod.FromFilterFamily("twicing", twicing, fun sigma -> [| 2.0 * sigma |])
let plain = StudyMethod.FromSettings("plain", struct ("kernel", "tukey(?)"))
let images, noises = StudyImage.Load "samples/camera.png", [| SyntheticNoise(Gaussian = 20.0) |]
let results = Study(Images = images, Noises = noises, Methods = [| plain; mine |]).Run "twicing"

for result in results do
    printfn $"{result.Method}: {result.Psnr:F2} dB"
