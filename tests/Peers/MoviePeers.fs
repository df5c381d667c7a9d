module NlmToolkit.Tests.MoviePeers

open System.IO
open System.Threading
open Expecto
open NlmToolkit.Tests.Programs

let private source = "-f lavfi -i testsrc2=s=96x64:d=0.5,noise=alls=12:allf=t -f lavfi -i sine=d=0.5"

let private hdr =
    "-c:v libx265 -pix_fmt yuv420p10le -colorspace bt2020nc -color_trc smpte2084 -color_primaries bt2020 -x265-params "
    + "'log-level=error:max-cll=1000,400:master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)'"

/// All that a player goes by.
let private meaning path name =
    let streams =
        "stream=codec_name,width,height,pix_fmt,sample_aspect_ratio,color_range,color_space,color_transfer,color_primaries"

    let others =
        "stream_side_data=rotation:stream_tags=language,title:stream_disposition=default,forced:format_tags=title,creation_time,location:chapter=start_time"

    let frames =
        "frame=pts_time,interlaced_frame,top_field_first:frame_side_data=red_x,max_luminance,max_content"

    shell
        path
        $"""ffprobe -v error -of flat -show_entries {streams}:{others} {name} | sort
        ffprobe -v error -of flat -select_streams v -show_entries {frames} {name} | grep -v side_data_type | sed 's/side_data_list.side_data.[0-9]*//'
        ff -i {name} -map '0:a?' -c copy -f framecrc - | grep -v '^#' | cut -d, -f5,6"""

let private keepsPixels = [ "--method"; "mean"; "--window"; "1" ]

let tests =
    testList "movies" [
        for name, file, making in
            [
                "HDR", "a.mp4", $"{source} {hdr}"
                "fields, aspect, date and place",
                "a.mov",
                $"{source} -vf setfield=bff,setsar=16/11 -flags +ildct+ilme -metadata creation_time=2024-01-02T03:04:05Z -metadata location=+10.00+020.00/"
                "an uneven rate", "a.mp4", $"{source} -vf \"select='not(eq(n,3)+eq(n,4)+eq(n,9))'\" -fps_mode vfr"
                "the full range", "a.mp4", $"{source} -pix_fmt yuvj420p -colorspace bt709"
                "ProRes", "a.mov", $"{source} -c:v prores_ks -profile:v 3 -pix_fmt yuv422p10le -c:a pcm_s16le"
                "RGB", "a.mkv", $"{source} -c:v ffv1 -pix_fmt gbrp10le -c:a flac"
                "subtitles and chapters",
                "a.mkv",
                $"{source} -i text.srt -i chapters -map 0 -map 1 -map 2 -map_chapters 3 -c:a flac -metadata:s:s language=deu -disposition:s forced -metadata title=T"
            ] do
            fileTest $"a movie keeps {name}"
            <| fun path ->
                File.WriteAllText(path "text.srt", "1\n00:00:00,100 --> 00:00:00,400\nHallo\n")
                File.WriteAllText(path "chapters", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=1\nEND=4\ntitle=One\n")
                shell path $"ff {making} {file}" |> ignore

                (succeeds ([ "denoise"; path file; "-o"; path $"clean-{file}"; "--quiet" ] @ keepsPixels)).Error
                |> equal ""

                meaning path $"clean-{file}" |> equal (meaning path file)

                let score =
                    shell path $"ffmpeg -i {file} -i clean-{file} -lavfi psnr -f null - 2>&1 | grep -o 'average:[0-9inf.]*' | cut -d: -f2"

                (if score.Trim() = "inf" then infinity else float score) |> above 37.0

        fileTest "a turned movie stays turned, and is denoised"
        <| fun path ->
            shell
                path
                $"ff {source} -crf 5 b.mp4; ff -display_rotation 90 -i b.mp4 -c copy a.mp4 || ff -i b.mp4 -c copy -metadata:s:v rotate=90 a.mp4"
            |> ignore

            meaning path "a.mp4" |> contains "rotation="
            succeeds [ "denoise"; path "a.mp4"; "-o"; path "clean.mp4"; "--encoder-args"; "-crf 5" ] |> ignore
            meaning path "clean.mp4" |> equal (meaning path "a.mp4")
            float (FileInfo(path "clean.mp4").Length) |> below (0.8 * float (FileInfo(path "a.mp4").Length))

        fileTest "a loss is named, the encoder's errors are passed on, and no failure leaves a file"
        <| fun path ->
            shell path $"ff {source} -pix_fmt yuv420p10le './-y concat:a|b.mp4'; printf '#EXTM3U\\nb.mp4\\n' > list.mp4; rm nlm"
            |> ignore

            let denoise output others = [ "denoise"; path "-y concat:a|b.mp4"; "-o"; path output ] @ keepsPixels @ others

            (succeeds (denoise "b.mp4" [ "--encoder-args"; "-pix_fmt yuv420p" ])).Error
            |> contains "Not kept from the source: the depth"

            (nlm (denoise "c.mp4" [ "--encoder-args"; "-c:v nonsense" ])).Error |> contains "nonsense"

            (nlm [ "denoise"; path "list.mp4"; "-o"; path "d.mp4" ]).Error
            |> contains "not an image of a supported format"

            (nlmUntil (CancellationToken true) (denoise "e.mp4" [])).Code |> equal 130
            listing (path "") |> equal [ "-y concat:a|b.mp4"; "b.mp4"; "list.mp4" ]

        fileTest "a signal ends ffmpeg too"
        <| fun path ->
            shell
                path
                """ff -f lavfi -i testsrc2=s=640x360:d=8,noise=alls=12:allf=t -preset ultrafast a.mp4
                nlm denoise a.mp4 -o b.mp4 --quality best & job=$!
                until pgrep -f "$PWD/.nlm-" > /dev/null; do sleep 0.1; done
                kill $job; wait $job || test $? = 130
                if pgrep -f "file:$PWD/"; then exit 1; fi"""
            |> ignore

            listing (path "") |> equal [ "a.mp4"; "nlm" ]
    ]
