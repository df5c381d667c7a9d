/// Movies as phones, cameras, recorders and editors write them.
module NlmToolkit.Tests.ForeignMoviePeers

open System
open System.IO
open Expecto
open NlmToolkit.Imaging
open NlmToolkit.Tests.Programs

let private picture = "-f lavfi -i testsrc2=s=96x64:d=0.4"
let private sound = "-f lavfi -i sine=d=0.4"

/// The warnings of a run that must succeed.
let private passed path input output others =
    let outcome = passOn path input output others
    Expect.equal outcome.Code 0 outcome.Error
    outcome.Error

/// Both are decoded by ffmpeg, without any change of range.
let private areAlike path first second =
    let decoded name =
        shell
            path
            $"ff -i {name} -map 0:v:0 -fps_mode passthrough -vf scale=in_range=pc:out_range=pc,format=yuv444p,extractplanes=y -f rawvideo {name}.raw"
        |> ignore

        File.ReadAllBytes(path $"{name}.raw")

    let before, after = decoded first, decoded second
    after.Length |> equal before.Length

    Array.map2 (fun a b -> (float a - float b) ** 2.0) before after
    |> Array.average
    |> sqrt
    |> below 3.5

/// Adds an iPhone's clean aperture, of 80×56 pixels, to a QuickTime file that ends in its index.
let private withAperture (file: byte[]) =
    let big (value: int) = Array.rev (BitConverter.GetBytes value)
    let aperture = Array.concat [ big 40; "clap"B; Array.collect big [| 80; 1; 56; 1; 0; 1; 0; 1 |] ]
    let text = Text.Encoding.Latin1.GetString file

    let grow (from, _) (name: string) =
        let start = text.IndexOf(name, from, StringComparison.Ordinal) - 4
        let size = BitConverter.ToInt32(Array.rev file[start .. start + 3], 0)
        (big (size + aperture.Length)).CopyTo(file, start)
        start, start + size

    let _, finish =
        List.fold grow (text.LastIndexOf("moov", StringComparison.Ordinal), 0) [ "moov"; "trak"; "mdia"; "minf"; "stbl"; "stsd"; "avc1" ]

    Array.insertManyAt finish aperture file

let tests =
    testList "foreign movies" [
        for name, input, output, making in
            [
                "WebM", "a.webm", "b.webm", $"{sound} -c:v libvpx-vp9 -c:a libopus"
                "an AVI with B-frames", "a.avi", "b.avi", $"{sound} -c:v mpeg4 -bf 2 -q:v 2 -c:a pcm_s16le"
                "a camcorder's MTS", "a.mts", "b.mts", $"{sound} -c:v libx264 -c:a ac3 -f mpegts -mpegts_m2ts_mode 1"
                "an MTS that becomes MP4", "a.mts", "b.m4v", $"{sound} -c:v libx264 -c:a ac3 -f mpegts"
                "MPEG-2", "a.mkv", "b.mkv", "-c:v mpeg2video -q:v 2"
                "Motion JPEG", "a.avi", "b.avi", "-c:v mjpeg -q:v 2 -pix_fmt yuvj422p"
                "full range in NV12", "a.mkv", "b.mkv", "-vf scale=out_range=pc -pix_fmt nv12 -c:v rawvideo -color_range pc"
                "a jittering rate",
                "a.mp4",
                "b.mp4",
                "-vf \"settb=1/90000,setpts='(N+0.4*sin(N*2))/25/TB'\" -fps_mode passthrough -enc_time_base 1/90000"
            ] do
            fileTest $"{name} goes through, with its codecs"
            <| fun path ->
                shell path $"ff {picture} {making} {input}" |> ignore
                Expect.isFalse ((passed path input output []).Contains "damaged") "it was called damaged"
                areAlike path input output

                for kind in [ "v:0"; "a:0" ] do
                    let codec name = (probe path kind "stream=codec_name" name).Split('\n')[0]
                    codec output |> equal (codec input)

        fileTest "what a container cannot hold is encoded anew, or left out, and named"
        <| fun path ->
            shell
                path
                $"ff {picture} {sound} -pix_fmt yuv420p -c:a aac a.mp4; ff {picture} -c:v ffv1 -attach a.mp4 -metadata:s:t mimetype=a/b a.mkv"
            |> ignore

            let warnings = passed path "a.mp4" "b.webm" []
            warnings |> contains "the codec (h264)"
            warnings |> contains "audio track 1 (aac), which becomes libopus"
            areAlike path "a.mp4" "b.webm"
            passed path "a.mkv" "b.mts" [] |> contains "attachment track 1"
            areAlike path "a.mkv" "b.mts"

        fileTest "PCM sound in MP4 keeps every sample"
        <| fun path ->
            shell path $"ff {picture} {sound} -c:a pcm_s16be -f mov a.mp4" |> ignore
            passed path "a.mp4" "b.mp4" [] |> ignore
            shell path "ff -i b.mp4 -vn -f md5 -" |> equal (shell path "ff -i a.mp4 -vn -f md5 -")

        fileTest "a container's crop is no garbage"
        <| fun path ->
            shell path $"ff {picture} -pix_fmt yuv420p a.mov" |> ignore
            File.WriteAllBytes(path "a.mov", withAperture (File.ReadAllBytes(path "a.mov")))
            passed path "a.mov" "b.mov" [] |> ignore
            areAlike path "a.mov" "b.mov"

        fileTest "a trimmed movie keeps its fields, and has its noise estimated"
        <| fun path ->
            shell
                path
                "ff -f lavfi -i testsrc2=s=96x64:d=3,noise=alls=14:allf=t -vf setfield=tff -flags +ildct+ilme a.mp4; ff -ss 2.6 -i a.mp4 -c copy b.mp4"
            |> ignore

            passed path "b.mp4" "c.mp4" [] |> equal ""
            probe path "v" "stream=field_order,nb_frames" "c.mp4" |> equal "tt\n10"
            (succeeds [ "estimate"; path "b.mp4" ]).Output |> contains "sigma"

        fileTest "the last frame stays as long as it did"
        <| fun path ->
            shell path $"ff {picture} -bf 0 a.mp4; ff -i a.mp4 -c copy -bsf:v 'setts=duration=if(eq(N\\,9)\\,38400\\,DURATION)' b.mp4"
            |> ignore

            passed path "b.mp4" "c.mp4" [] |> equal ""
            probe path "v" "stream=duration" "c.mp4" |> equal "3.360000"

        fileTest "a change of size and VP9's transparency are named"
        <| fun path ->
            shell
                path
                $"""ff {picture} -c:v libvpx a.webm; ff {picture} -s 48x32 -c:v libvpx b.webm; printf 'file a.webm\nfile b.webm' > list
                ff -f concat -i list -c copy c.webm; ff {picture} -pix_fmt yuva420p -c:v libvpx-vp9 d.webm"""
            |> ignore

            passed path "c.webm" "e.webm" [] |> contains "its size changes to 48×32"
            areAlike path "c.webm" "e.webm"
            passed path "d.webm" "e.webm" [] |> contains "the transparency"

        fileTest "a given bit rate or quantizer prevails, and a given size is named"
        <| fun path ->
            shell path "ff -f lavfi -i testsrc2=s=96x64:d=1,noise=alls=14:allf=t -crf 10 a.mp4" |> ignore

            for options in [ "-b:v 40k"; "-qp 36" ] do
                passed path "a.mp4" "b.mp4" [ "--encoder-args"; options ] |> equal ""
                float (FileInfo(path "b.mp4").Length) |> below (0.3 * float (FileInfo(path "a.mp4").Length))

            passed path "a.mp4" "b.mp4" [ "--encoder-args"; "-s 48x32" ] |> contains "another size, 48×32"
            (passOn path "a.mp4" "b.mp4" [ "--encoder-args"; "-crf much" ]).Code |> equal 1

        fileTest "a movie comes through a pipe"
        <| fun path ->
            shell path $"ff {picture} -c:v libx264 -f mpegts a.mts; nlm denoise - -o b.mkv --quality fast < a.mts"
            |> ignore

            ImageFile.LoadPages(path "b.mkv") |> Seq.length |> equal 30
    ]
