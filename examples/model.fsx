// A multi-kernel model for mixed noise, with λ and J at each step.
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let clean = (ImageFile.Load "samples/camera.png").Pixels
let noisy = SyntheticNoise(Gaussian = 20.0, Impulse = 0.1).AddTo(clean, seed = 1)

let small = Kernel.gaussian 14.0 |> Model.create 3
let large = Kernel.gaussian 11.0 |> Model.create 9
let model = small + large |> Model.withTrust 70.0 |> Model.withSteps 2
let solution = ModelFilter(model, ModelOptions(Search = 11)).Solve noisy

for step in solution.Steps do
    printfn $"λ = %.3f{step.Lambda[0]}, %.3f{step.Lambda[1]}; J = %.0f{step.Objective}"

printfn $"{Metrics.Psnr(clean, noisy):F2} dB before, {Metrics.Psnr(clean, solution.Image):F2} dB after"
