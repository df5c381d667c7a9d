/// Tuning a family, tests across images, training images and outside programs.
module NlmToolkit.Tests.ResearchTests

open System
open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private camera = ImageFile.Load(Path.Combine(repository, "samples/camera.png")).Pixels
let private part index = camera.Crop(150 + 60 * index, 120, 40, 40)
let private named index = StudyImage($"part{index}", Picture(part index))

let private bell =
    Family.OfKernels("bell", (fun p x -> exp (-(pown (x / (20.0 + p[0])) 2))), Parameter("shift", -19.0, 60.0))

let private study (images: int list) =
    Study(
        Images = [| for index in images -> named index |],
        Train = [| named 4 |],
        Noises = [| SyntheticNoise(Gaussian = 15.0) |],
        Methods = [| StudyMethod.FromSettings("box", struct ("kernel", "box(25)")); StudyMethod.FromKernels bell |],
        Seeds = [| 1; 2 |]
    )

let private outside (path: string -> string) (words: string list) =
    ImageFile.Save(path "clean.png", Picture(part 0), ImageFileOptions(Overwrite = true))
    let listed = String.Join(", ", words |> List.map (fun word -> $"'{word}'"))

    File.WriteAllText(
        path "study.toml",
        $"images = ['clean.png']\nseeds = [1]\n[[noise]]\ngaussian = 20\n[[method]]\nname = 'outside'\ncommand = [{listed}]"
    )

    Study.Load(path "study.toml")

[<Tests>]
let tests =
    testList "research" [
        fileTest "a method that gives NaN is refused by its name"
        <| fun path ->
            let holing = Filter.From("holing", map (fun sample -> if sample > 100.0 then nan else sample))
            let study = outside path [ "unused"; "{input}"; "{output}" ]
            let methods = [ StudyMethod.FromFilter("holing", (fun _ -> holing)) ]

            refused (fun () -> Study(Images = study.Images, Noises = study.Noises, Methods = methods).Run(path "out"))
            |> contains "The method 'holing' made"

        testCase "a family is tuned on many pairs, to a negative value if that is best"
        <| fun () ->
            let pairs = [ for index in 0..2 -> ImagePair(noisy 8.0 index (part index), part index) ]
            let found, byText = Tuner.TuneFamily(pairs, bell), Tuner.TuneOnPairs(pairs, "gaussian(?)")
            found.Values[0] |> below 0.0
            found.Error |> near (0.01 * byText.Error) byText.Error
            found.Warning |> equal null
            string found |> contains $"bell(shift = {found.Values[0]})"
            Tuner.TuneFamily(pairs, bell, TuneOptions(Evaluations = 9)).Warning |> contains "--evaluations"

        testCase "a search gives its best value at any budget, also where the error has no minimum"
        <| fun () ->
            for budget, floor in List.allPairs [ 1..70 ] [ 0.0; 1.0 ] do
                let error (x: float) = floor + 1.0 / (1.0 + x)

                let search =
                    Tuning.ParameterSearch(Tuning.Unknown.From [ 1.0 ], (fun values -> error values[0]), budget, RunOptions())

                let struct (_, least, _, _) = search.Run()
                least |> below (error 0.99)

        testCase "the paired test equals SciPy's"
        <| fun () ->
            let found = Reports.Comparison.Of [| 0.1; 0.3; -0.1; 0.5 |]
            found.Reach |> near 1e-5 0.410852
            found.P |> near 1e-5 0.219102

        fileTest "a study tunes once on its training images, and compares across the others"
        <| fun path ->
            let results = (study [ 0; 1; 2 ]).Run(path "three")

            let filters = [
                for each in results do
                    if each.Method = "bell" then
                        each.Filter
            ]

            List.exactlyOne (List.distinct filters) |> contains "bell(shift = "

            let mean name = results |> Seq.filter (fun each -> each.Method = name) |> Seq.averageBy _.Psnr
            let fields = File.ReadAllLines(path "three/comparisons.csv").[1].Split ','
            float fields[3] |> near 1e-9 (mean "bell" - mean "box")
            float fields[4] |> below (float fields[3])
            File.ReadAllText(path "three/figures/psnr-difference.svg") |> contains "bell"

        fileTest "one image gives no test, and a scored image cannot train"
        <| fun path ->
            (study [ 0 ]).Run(path "one") |> ignore
            File.ReadAllText(path "one/tables.md") |> contains "no test across images"
            File.ReadAllLines(path "one/comparisons.csv").[1] |> contains ",,,"
            refusal<ArgumentException> (fun () -> (study [ 0; 4 ]).Run(path "both")) |> contains "also scored"

        fileTest "an outside program runs only when that is allowed, and its failure is named"
        <| fun path ->
            let built = Path.Combine(AppContext.BaseDirectory, "nlm")
            let program = if OperatingSystem.IsWindows() then [ built + ".exe" ] else [ "dotnet"; built + ".dll" ]
            let own = program @ [ "denoise"; "{input}"; "-o"; "{output}" ]

            let arguments = [ "study"; path "study.toml"; "-o"; path "out"; "--allow-commands" ]
            let loaded = outside path (own @ [ "--sigma={sigma}"; "--quality=fast" ])
            refusal<ArgumentException> (fun () -> loaded.Run(path "out")) |> contains "--allow-commands"
            Expect.isFalse (Directory.Exists(path "out")) "something was written"

            for words, cause in
                [
                    [ "no-such-program; true"; "{input}"; "{output}" ], "could not be started"
                    own @ [ "--sigma=-1" ], "exit code"
                ] do
                outside path words |> ignore
                (nlm arguments).Error |> contains cause

            outside path (own @ [ "--sigma={sigma}"; "--quality=fast" ]) |> ignore
            succeeds arguments |> ignore
            float (File.ReadAllLines(path "out/results.csv").[1].Split(',').[4]) |> above 25.0

        testCase "a study says at the start that mixed norms are slow in colour"
        <| fun () ->
            let warnings channels measure =
                let local = StudyMethod.FromSettings("local", struct ("method", "local"), struct ("measure", measure))
                let image = StudyImage("scene", Picture(scene 16 16 channels))
                Seq.length (Study(Images = [| image |], Noises = [| SyntheticNoise(Gaussian = 9.0) |], Methods = [| local |]).Warnings())

            let mixed = "induced(gaussian(30)) + induced(laplacian(7))"

            (warnings 3 mixed, warnings 1 mixed, warnings 3 "induced(gaussian(30)) + induced(gaussian(9))")
            |> equal (1, 0, 0)

        testCase "nlm measure checks laws"
        <| fun () ->
            (succeeds [ "measure"; "l1" ]).Output |> contains "triangle inequality: holds"
            (nlm [ "measure"; "induced(rbf(3, 1/3, 10))" ]).Output |> contains "positive semidefinite: FAILS"

        testCase "images have arithmetic"
        <| fun () ->
            let a, b = part 0, part 1
            (2.0 * a + b * 3.0 - 1.0) / 2.0 |> agree 1e-4 (a.Zip(b, fun x y -> x + 1.5f * y - 0.5f))
            (1.0 + a) * (300.0 - b) / (a + 1.0) - b |> agree 1e-3 (b.Map(fun y -> 300.0f - 2.0f * y))
    ]
