/// Paths as shells pass them, and files that must survive.
module NlmToolkit.Tests.ShellTests

open System
open System.IO
open Expecto
open NlmToolkit.Imaging

let private saved (path: string) =
    Directory.CreateDirectory(Path.GetDirectoryName path) |> ignore
    ImageFile.Save(path, Picture(scene 16 16 1 |> noisy 15.0 1))
    path

let private mean input output others = nlm ([ "denoise"; input; "-o"; output; "--method"; "mean" ] @ others)

[<Tests>]
let tests =
    testList "shells" [
        fileTest "wildcards are expanded, in folders too"
        <| fun path ->
            [ "x/a.png"; "y/b.png"; "y/c.bmp"; "y/.d.png" ] |> List.iter (path >> saved >> ignore)
            (mean (path "?/*.png") (path "done") []).Code |> equal 0
            listing (path "done") |> equal [ "a.png"; "b.png" ]
            (mean (path "x/*.jpg") (path "done") []).Error |> contains "no file matches"

        fileTest "--recursive mirrors the folders, and does not enter its own output"
        <| fun path ->
            [ "in/a.png"; "in/deep/er/a.png" ] |> List.iter (path >> saved >> ignore)

            for _ in 1..2 do
                (mean (path "in") (path "in/done") [ "--recursive"; "--overwrite" ]).Error |> contains "2 written"

            (listing (path "in/done"), listing (path "in/done/deep/er"))
            |> equal ([ "a.png"; "deep" ], [ "a.png" ])

        testCase "an unknown short option is named as such"
        <| fun () ->
            (mean "a.png" "b.png" [ "-q" ]).Error
            |> contains "'-q' is not an option of denoise. Did you mean '--quiet'?"

        testCase "only long work is forecast, once its pace is known"
        <| fun () ->
            [
                for seconds, share in [ 1.0, 0.001; 6.0, 0.5; 6.0, 0.04 ] -> NlmToolkit.Cli.Terminal.Forecast.Of(seconds, share)
            ]
            |> equal [ null; null; "This will take about 3 minutes in all." ]

        fileTest "a residual cannot replace the input"
        <| fun path ->
            let before = File.ReadAllBytes(saved (path "a.png"))
            (mean (path "a.png") (path "b.png") [ "--residual"; path "a.png"; "--overwrite" ]).Code |> equal 2
            File.ReadAllBytes(path "a.png") |> equal before

        fileTest "a link inside a linked folder leads where the system says"
        <| fun path ->
            if OperatingSystem.IsWindows() then
                skiptest "Links need a privilege on Windows."

            let before = File.ReadAllBytes(saved (path "result.png"))
            [ "store/result.png"; "store/set/a.png" ] |> List.iter (path >> saved >> ignore)
            File.CreateSymbolicLink(path "store/set/link.png", "../result.png") |> ignore
            Directory.CreateSymbolicLink(path "short", "store/set") |> ignore
            (mean (path "short/a.png") (path "short/link.png") [ "--overwrite" ]).Code |> equal 0

            [ for name in [ "result.png"; "store/result.png" ] -> File.ReadAllBytes(path name) = before ]
            |> equal [ true; false ]
    ]
