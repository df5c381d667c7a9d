/// An input is replaced only by the whole result of all of it.
module NlmToolkit.Tests.InPlaceTests

open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging

/// Six grey frames of 4×4 pixels. The fourth has this mark.
let private clip (mark: byte[]) =
    Array.concat [
        "YUV4MPEG2 W4 H4 F25:1 Cmono\n"B
        for frame in 1..6 do
            if frame = 4 then mark else "FRAME\n"B
            [| 10uy .. 10uy .. 160uy |]
    ]

let private commands = [ [ "denoise"; "--method"; "mean" ]; [ "noise"; "--gaussian"; "9" ] ]

[<Tests>]
let tests =
    testList "in place" [
        fileTest "a damaged clip stays as it is, and gives its whole frames under a new name"
        <| fun path ->
            for command in commands do
                let source = written (path "a.y4m") (clip "FRUME\n"B)
                let outcome = nlm (command @ [ source; "-o"; source; "--overwrite" ])
                outcome.Code |> equal 1
                outcome.Error |> contains "is not replaced"
                File.ReadAllBytes source |> equal (clip "FRUME\n"B)
                (nlm (command @ [ source; "-o"; path "b.y4m"; "--overwrite" ])).Code |> equal 1
                ImageFile.LoadPages(path "b.y4m") |> Seq.length |> equal 3
                listing (path "") |> equal [ "a.y4m"; "b.y4m" ]

        fileTest "a damaged clip from a pipe replaces no file, since it may have come from that one"
        <| fun path ->
            use input = new MemoryStream(clip "FRUME\n"B)
            let target = written (path "a.y4m") (clip "FRUME\n"B)

            refusal<ImageFileException> (fun () ->
                box (ImageFile.Denoise("-", target, options = ImageFileOptions(Input = input, Overwrite = true))))
            |> contains "is not replaced"

            File.ReadAllBytes target |> equal (clip "FRUME\n"B)

        fileTest "a whole file of any format is replaced"
        <| fun path ->
            written (path "a.y4m") (clip "FRAME\n"B) |> ignore

            for extension in [ "png"; "tif"; "fits"; "npy"; "nii.gz" ] do
                ImageFile.Save(path $"a.{extension}", Picture(scene 16 16 1 |> noisy 15.0 1))

            for name in listing (path "") do
                for command in commands do
                    let before = File.ReadAllBytes(path name)
                    succeeds (command @ [ path name; "-o"; path name; "--overwrite" ]) |> ignore
                    Expect.notEqual (File.ReadAllBytes(path name)) before name

        fileTest "some of its pages do not replace a file"
        <| fun path ->
            let source, options = written (path "a.y4m") (clip "FRAME\n"B), ImageFileOptions(Overwrite = true)
            use input = new ImageReader(source, options, RunOptions())
            use output = new ImageWriter(source, input.Peek(), 1, options, RunOptions())
            output.Add(input.Read 0)
            refusal<ImageFileException> (fun () -> box (output.Commit input)) |> contains "only 1 of its pages"
    ]
