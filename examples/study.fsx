// A study from code: is a new kernel better than the Gaussian, when both are tuned?
#r "nuget: NlmToolkit.Lab"

open NlmToolkit.Kernels
open NlmToolkit.Lab

let steep (p: float[]) = Kernel.custom "steep" (fun x -> 1.0 / (1.0 + (x / p[0]) ** 8.0))

let gaussian = StudyMethod.FromSettings("Gaussian", struct ("kernel", "gaussian(?)"))
let mine = StudyMethod.FromFamily("steep", steep, fun sigma -> [| sigma |])

let study =
    Study(
        Images = StudyImage.Load "samples/camera.png",
        Noises = [| SyntheticNoise(Gaussian = 20.0) |],
        Methods = [| gaussian; mine |]
    )

for result in study.Run "steep-study" do
    printfn $"{result.Method}, seed {result.Seed}: {result.Psnr:F2} dB"
