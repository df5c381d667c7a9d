/// What is written is shown and heard as the source is.
module NlmToolkit.Tests.MovieFidelityPeers

open System.IO
open Expecto
open NlmToolkit.Tests.Programs

let private picture, sound = "-f lavfi -i testsrc2=s=64x48:d=0.6", "-f lavfi -i sine=d=0.6"

/// The greatest difference between two movies' pixels, as they are shown.
let private shownApart path first second =
    shell path $"ff -i {first} -pix_fmt rgb24 -f rawvideo a.rgb; ff -i {second} -pix_fmt rgb24 -f rawvideo b.rgb"
    |> ignore

    Array.map2 (fun (a: byte) (b: byte) -> abs (float a - float b)) (File.ReadAllBytes(path "a.rgb")) (File.ReadAllBytes(path "b.rgb"))
    |> Array.max

let private ramp = "-f lavfi -i \"nullsrc=s=256x48:d=0.2,format=gray,geq=X\""

let tests =
    testList "movies as they are shown" [
        fileTest "a grey palette keeps its levels"
        <| fun path ->
            let palette = [|
                for level in 0..255 do
                    yield! Array.create 3 (byte level)
            |]

            let rows = [|
                for _ in 1..16 do
                    yield! [| yield 0uy; yield! [| 0uy .. 255uy |] |]
            |]

            File.WriteAllBytes(path "a.png", Handmade.png 256 16 (8uy, 3uy, 0uy) [ "PLTE", palette ] rows)
            shell path "ff -loop 1 -i a.png -frames:v 3 -c:v rawvideo -pix_fmt pal8 a.avi" |> ignore
            (passOn path "a.avi" "b.avi" []).Code |> equal 0
            shownApart path "a.avi" "b.avi" |> equal 0.0

        for target in [ "b.mp4"; "b.mkv"; "b.webm"; "b.mts" ] do
            fileTest $"grey without a tag keeps its contrast in {target}"
            <| fun path ->
                shell path $"ff {ramp} -c:v rawvideo a.avi" |> ignore
                (passOn path "a.avi" target []).Code |> equal 0
                shownApart path "a.avi" target |> below 5.0

        fileTest "AAC in a transport stream keeps its type"
        <| fun path ->
            shell path $"ff {picture} {sound} -c:v libx264 -c:a aac -f mpegts a.mts" |> ignore
            (passOn path "a.mts" "b.mts" []).Error |> equal ""
            probe path "a" "stream=codec_tag" "b.mts" |> contains "0x000f"

        for source, codec in
            [
                "a.ts", "aac"
                "a.mov", "aac"
                "a.mov", "alac"
                "a.mkv", "alac"
                "a.mkv", "flac"
                "a.mkv", "libopus"
            ] do
            fileTest $"{codec} from {source} can be decoded in QuickTime"
            <| fun path ->
                shell path $"ff {picture} {sound} -c:v libx264 -c:a {codec} {source}" |> ignore
                (passOn path source "b.mov" []).Code |> equal 0
                probe path "a" "stream=extradata_size" "b.mov" |> float |> above 0.0
                shell path "ff -i b.mov -vn -f null -" |> equal ""

        fileTest "late sound stays late in AVI"
        <| fun path ->
            shell path $"ff {picture} -itsoffset 0.4 {sound} -c:v libx264 -c:a pcm_s16le a.mkv" |> ignore
            (passOn path "a.mkv" "b.avi" []).Code |> equal 0
            shell path "ff -i b.avi -vn -f s16le b.raw" |> ignore
            let silence = File.ReadAllBytes(path "b.raw") |> Array.findIndex ((<>) 0uy)
            float silence / 2.0 / 44100.0 |> near 0.01 0.4
    ]
