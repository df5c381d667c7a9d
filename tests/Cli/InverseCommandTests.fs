/// Deblurring, error bars and symmetric weights, from the command and in studies.
module NlmToolkit.Tests.InverseCommandTests

open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

let private clean = scene 64 64 1

let private disc =
    image 5 5 1 (fun x y _ -> if pown (x - 2) 2 + pown (y - 2) 2 <= 4 then 255.0 else 0.0)

let private blurred = SyntheticNoise(Blur = Kernel.box 2.0, Gaussian = 3.0).AddTo(clean, 1) |> asBytes
let private pixels (path: string) = ImageFile.Load(path).Pixels

let private saved (path: string) (source: PlanarImage) =
    ImageFile.Save(path, Picture source)
    path

let private denoise (path: string -> string) options = nlm ([ "denoise"; saved (path "in.png") blurred; "-o"; path "out.png" ] @ options)

[<Tests>]
let tests =
    testList "inverse problems in the command" [
        for options in [ []; [ "--sigma"; "3"; "--method"; "bm3d" ]; [ "--kernel"; "tukey(2.1*sigma)"; "--patch"; "3" ] ] do
            fileTest $"--psf deblurs, with %A{options}"
            <| fun path ->
                (denoise path ([ "--psf"; saved (path "psf.png") disc ] @ options)).Code |> equal 0
                psnr clean (pixels (path "out.png")) |> above (psnr clean blurred + 3.0)

        fileTest "an empty PSF is named, and nothing is written"
        <| fun path ->
            (denoise path [ "--psf"; saved (path "psf.png") (0.0 * disc) ]).Error
            |> contains "--psf: The PSF is empty"

            listing (path "") |> equal [ "in.png"; "psf.png" ]

        fileTest "--uncertainty writes the library's error bars"
        <| fun path ->
            (denoise path [ "--kernel"; "tukey(9)"; "--uncertainty"; path "bars.tif" ]).Code |> equal 0
            pixels (path "bars.tif") |> same (NonLocalFilter(Kernel.tukey 9.0).Uncertainty().Apply blurred)

        fileTest "it follows a sigma that is told"
        <| fun path ->
            (denoise path [ "--method"; "local"; "--measure"; "l2"; "--sigma"; "6"; "--uncertainty"; path "bars.npy" ]).Code
            |> equal 0

            average (pixels (path "bars.npy")) |> near 0.15 2.0

        fileTest "those of a volume have its pages"
        <| fun path ->
            ImageFile.SavePages(path "in.nii", [| for z in 1..5 -> Picture(noisy 9.0 z clean, SampleType.Real32) |])

            succeeds [ "denoise"; path "in.nii"; "-o"; path "out.nii"; "--uncertainty"; path "bars.nii" ]
            |> ignore

            [
                for page in ImageFile.LoadPages(path "bars.nii") -> average page.Pixels > 0.2 && average page.Pixels < 4.0
            ]
            |> equal (List.replicate 5 true)

        for name, cause in [ "bars.png", "floats"; "in.png", "would replace" ] do
            fileTest $"error bars cannot go to {name}"
            <| fun path ->
                (denoise path [ "--uncertainty"; path name; "--overwrite" ]).Error |> contains cause
                listing (path "") |> equal [ "in.png" ]

        for form in [ "rows"; "symmetric" ] do
            fileTest $"a matrix's rows sum to 1 as {form}"
            <| fun path ->
                let source = saved (path "in.png") (blurred.Crop(20, 20, 9, 8))

                succeeds [
                    "weights"
                    source
                    "--kernel"
                    "gaussian(20)"
                    "--search"
                    "5"
                    "--normalize"
                    form
                    "--matrix"
                    path "w.mtx"
                ]
                |> ignore

                let entries = File.ReadAllLines(path "w.mtx")[3..] |> Array.map _.Split(' ')

                for _, row in Array.groupBy Array.head entries do
                    Array.sumBy (Array.last >> float) row |> near 1e-5 1.0

        testCase "nlm kernel shows the law of definiteness"
        <| fun () ->
            let shown = (succeeds [ "kernel"; "gaussian(9)"; "tukey(9)" ]).Output
            Expect.isMatch shown "(?s)holds in every dimension.*positive semidefinite: no: the Gram matrix" shown

        fileTest "a study with a blur compares priors, and its figures name their noise"
        <| fun path ->
            saved (path "clean.png") clean |> ignore

            File.WriteAllText(
                path "study.toml",
                "images = ['clean.png']\nseeds = [1]\n[[noise]]\nblur = 'box(2)'\ngaussian = 3\n"
                + "[[method]]\nmethod = 'auto'\n[[method]]\nmethod = 'mean'\n"
            )

            let results = Study.Load(path "study.toml").Run(path "out")
            results[0].Psnr |> above (max results[1].Psnr (psnr clean blurred + 5.0))
            File.ReadAllText(path "out/figures/psnr-difference.svg") |> contains "At blur box(2), σ 3"
    ]
