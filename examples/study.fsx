// From a new family of kernels to a table and a figure.
#r "nuget: NlmToolkit.Lab"
#r "nuget: NlmToolkit.Kernels.FsCheck"

open FsCheck
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let weight (p: float[]) x = 1.0 / (1.0 + (x / p[0]) ** p[1])
let plateau = Family.OfKernels("plateau", weight, Parameter("width", 5, 100), Parameter("power", 2, 24))
Check.QuickThrowOnFailure(LawProperties.Lawful plateau)

let camera = ImageFile.Load("samples/camera.png").Pixels
let part i = StudyImage($"part {i}", Picture(camera.Crop(40 + 60 * i, 60 + 50 * i, 64, 64)))
let gaussian = StudyMethod.FromSettings("Gaussian", struct ("kernel", "gaussian(?)"))

let study =
    Study(
        Train = Array.map part [| 0; 3 |],
        Images = Array.map part [| 1; 2; 4; 5 |],
        Noises = [| SyntheticNoise(Gaussian = 10.0); SyntheticNoise(Gaussian = 25.0) |],
        Methods = [| gaussian; StudyMethod.FromKernels plateau |]
    )

study.Run("plateau", overwrite = true) |> ignore
printfn "%s" (System.IO.File.ReadAllText "plateau/comparisons.csv")
