module NlmToolkit.Tests.StudyTests

open System
open System.IO
open System.Text
open System.Threading
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Lab

/// A study file of format 1. It must open, and mean the same, in every later release.
let private text =
    """format = 1
title = "A <small> study, σ"
images = ["clean.png"]
seeds = [1, 2]
metrics = ["psnr", "nmse"]
baseline = "median"

[[noise]]
gaussian = [10, 20.5]

[[method]]
name = "=SUM(1) <b>_&|"
kernel = "tukey(?)"
patch = 3
search = 7

[[method]]
method = "median"
"""

let private prepared (path: string -> string) (bytes: byte[]) =
    if not (File.Exists(path "clean.png")) then
        ImageFile.Save(path "clean.png", Picture(scene 48 48 1))

    written (path "study.toml") bytes

let private load path (source: string) = Study.Load(prepared path (Encoding.UTF8.GetBytes source))
let private scores (results: seq<StudyResult>) = [ for r in results -> r.Noise, r.Method, r.Seed, r.Psnr, r.Filter ]

[<Tests>]
let tests =
    testList "studies" [
        fileTest "a study writes its four files, in which names stay text"
        <| fun path ->
            let results = (load path text).Run(path "out")
            let read name = File.ReadAllText(path $"out/{name}")
            results.Count |> equal 8
            results[0].Psnr |> above (results[2].Psnr + 1.0)
            read "results.csv" |> contains ",'=SUM(1) <b>_&|,"
            read "tables.md" |> contains @"=SUM(1) \<b\>\_\&\|"
            read "tables.tex" |> contains @"=SUM(1) \textless{}b\textgreater{}\_\&\textbar{}"
            read "report.html" |> contains "=SUM(1) &lt;b&gt;_&amp;|"
            read "report.html" |> contains "data:image/svg+xml;base64,"
            let gap = (results[0].Psnr + results[1].Psnr - results[2].Psnr - results[3].Psnr) / 2.0
            read "tables.md" |> contains $"+{gap:F2}"

        fileTest "an interrupted study resumes, and repeats nothing"
        <| fun path ->
            let study = load path text
            use stop = new CancellationTokenSource()
            let run = cancelledPast 0.3 stop

            refusal<OperationCanceledException> (fun () -> study.Run(path "out", run = run)) |> ignore
            File.AppendAllText(path "out/progress.jsonl", "{\"Key\":\"cut sho")
            let resumed = study.Run(path "out")
            scores resumed |> equal (scores (study.Run(path "fresh")))

            File.ReadAllLines(path "out/progress.jsonl")
            |> Array.filter _.EndsWith("}")
            |> Array.length
            |> equal 8

            List.ofSeq (study.Run(path "out")) |> equal (List.ofSeq resumed)

        fileTest "a changed method is run again, and another study's results are not replaced"
        <| fun path ->
            let before = (load path text).Run(path "out")

            (load path (text.Replace("tukey(?)", "tukey(1)"))).Run(path "out").[0].Psnr
            |> below (before[0].Psnr - 3.0)

            refusal<IOException> (fun () -> (load path (text.Replace("small", "other"))).Run(path "out"))
            |> contains "another study"

        fileTest "the encoding and the line ends change nothing"
        <| fun path ->
            for encoding, marked in List.allPairs [ Encoding.UTF8; Encoding.Unicode; Encoding.BigEndianUnicode ] [ true; false ] do
                let study =
                    Study.Load(
                        prepared
                            path
                            (Array.append (if marked then encoding.GetPreamble() else [||]) (encoding.GetBytes(text.Replace("\n", "\r\n"))))
                    )

                (study.Title, [ for noise in study.Noises -> noise.Gaussian ], study.Methods.Count)
                |> equal ("A <small> study, σ", [ 10.0; 20.5 ], 2)

        fileTest "a mistake names its line, and the nearest valid word"
        <| fun path ->
            for wrong, right, message in
                [
                    "kernal", "kernel", "line 13: 'kernal' is not a key here. Did you mean 'kernel'?"
                    "patch = 4", "patch = 3", "line 14: patch: The patch size must be odd"
                    "window = 7", "search = 7", "line 15: window: It has no effect on the method nlm"
                    "[[noize]]", "[[noise]]", "line 8: 'noize' is not a table. Did you mean [[noise]]?"
                    "baseline = \"medain\"",
                    "baseline = \"median\"",
                    "line 6: baseline: The baseline 'medain' is not a method. Did you mean 'median'?"
                    "seeds = [1, 2", "seeds = [1, 2]", "not valid TOML"
                    "format = 2", "format = 1", "line 1: format: This version reads format 1"
                ] do
                refusal<FormatException> (fun () -> load path (text.Replace(right, wrong))) |> contains message

        fileTest "a study from code; the plain sums give the engine's result"
        <| fun path ->
            let plain sum =
                StudyMethod.FromSettings(sum, struct ("kernel", "tukey(30)"), struct ("search", "7"), struct ("patch-sum", sum))

            let engine =
                StudyMethod.FromFilter(
                    "engine",
                    fun sigma -> NonLocalFilter(Kernel.custom "mine" (Kernel.tukey (3.0 * sigma)).Weight, NonLocalOptions(Search = 7))
                )

            let family =
                StudyMethod.FromFamily("tuned", (fun p -> Kernel.tukey p[0]), (fun sigma -> [| sigma |]), NonLocalOptions(Search = 7))

            let study =
                Study(
                    Images = [| StudyImage("scene", Picture(scene 40 40 3)) |],
                    Noises = [| SyntheticNoise(Gaussian = 10.0) |],
                    Seeds = [| 1 |],
                    Clip = false,
                    Methods = [| engine; plain "direct"; plain "summed-square"; family |]
                )

            let results = study.Run(path "out")
            [ 1; 2 ] |> List.iter (fun i -> results[i].Psnr |> near 1e-3 results[0].Psnr)
            results[3].Psnr |> above (results[0].Psnr - 0.1)

        testCase "the papers' study files load"
        <| fun () ->
            [
                for file in Directory.GetFiles(Path.Combine(repository, "studies"), "*.toml") -> (Study.Load file).Images.Count > 0
            ]
            |> equal (List.replicate 6 true)

        fileTest "SURE tunes on each seed's own image, and a reference on none of them"
        <| fun path ->
            let filters bySure seeds =
                Study(
                    Images = [| StudyImage("scene", Picture(scene 32 32 1)) |],
                    Noises = [| SyntheticNoise(Gaussian = 20.0) |],
                    Methods = [| StudyMethod.FromSettings("tukey", struct ("kernel", "tukey(?)"), struct ("search", "5")) |],
                    Seeds = seeds,
                    TuneBySure = bySure
                )
                    .Run(path "out", true)
                |> Seq.map _.Filter
                |> List.ofSeq

            filters false [| 1 |] |> equal (filters false [| 2 |])
            filters true [| 1; 2 |] |> List.distinct |> List.length |> equal 2

        fileTest "without clipping, the noise is whole"
        <| fun path ->
            let score clip =
                Study(
                    Images = [| StudyImage("black", Picture(PlanarImage(64, 64))) |],
                    Noises = [| SyntheticNoise(Gaussian = 25.5) |],
                    Methods = [| StudyMethod.FromSettings("none", struct ("method", "mean"), struct ("window", "1")) |],
                    Clip = clip
                )
                    .Run(path "out", true)
                |> Seq.averageBy _.Psnr

            score false |> near 0.2 20.0
            score true |> near 0.2 23.01
    ]
