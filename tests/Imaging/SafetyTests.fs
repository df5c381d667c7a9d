module NlmToolkit.Tests.SafetyTests

open System
open System.IO
open System.Threading
open Expecto
open FsCheck.FSharp
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.FormatTests

let private picture = Picture(scene 40 30 3 |> noisy 10.0 1 |> asBytes)
let private formats = [ "png"; "jpg"; "tif"; "webp"; "bmp"; "ppm" ]
let private small = ImageFileOptions(MaxMegapixels = 1)

let private valid =
    lazy
        (let files = ref Map.empty

         inFolder (fun path ->
             for format in formats do
                 ImageFile.SavePages(path $"a.{format}", Array.create (if format = "tif" then 2 else 1) picture)
                 files.Value <- Map.add format (File.ReadAllBytes(path $"a.{format}")) files.Value)

         files.Value)

[<Tests>]
let tests =
    testList "file safety" [
        law
            200
            "a file that is cut short is refused"
            (forAll (Gen.zip (Gen.elements formats) (Gen.choose (0, 990))) (fun (format, share) ->
                inFolder (fun path ->
                    let whole = valid.Value[format]

                    refusal<ImageFileException> (fun () ->
                        ImageFile.LoadPages(written (path "cut") whole[.. whole.Length * share / 1000 - 1])
                        |> Seq.toList
                        |> box)
                    |> contains "cut: it")))

        law
            900
            "a corrupt file gives an image or a clear error"
            (forAll
                (Gen.zip
                    (Gen.elements formats)
                    (Gen.listOfLength 3 (Gen.zip (Gen.oneof [ Gen.choose (-150, 150); Gen.choose (0, 9999) ]) (Gen.choose (0, 255)))))
                (fun (format, changes) ->
                    inFolder (fun path ->
                        let bytes = Array.copy valid.Value[format]

                        for place, value in changes do
                            bytes[(place + bytes.Length) % bytes.Length] <- byte value

                        try
                            ImageFile.Denoise(written (path "bad") bytes, path "out.tif", copy, small)
                            ImageFile.LoadPages(path "out.tif") |> Seq.length |> float |> above 0.0
                        with :? ImageFileException as error ->
                            Expect.isFalse (error.Message.Contains '\n') error.Message
                            (error.Path, listing (path "")) |> equal (path "bad", [ "bad" ]))))

        fileTest "a huge header is refused before anything is allocated"
        <| fun path ->
            let cause bytes = refusal<ImageFileException> (fun () -> ImageFile.Load(written (path "huge") bytes))

            cause (Handmade.png 500000 500000 (8uy, 0uy, 0uy) [] [| 0uy |])
            |> contains "over the limit of 500 megapixels"

            cause (Handmade.png 20000 20000 (8uy, 0uy, 0uy) [] [| 0uy |]) |> contains "in only 66 bytes"
            cause "P5 90000 90000 255 x"B |> contains "over the limit"

            cause (Handmade.tiff false [ Handmade.page 90000 90000 8 [], [ [| 0uy |] ] ])
            |> contains "over the limit"

        fileTest "empty, absent and foreign files are refused with the cause"
        <| fun path ->
            let cause name = refusal<ImageFileException> (fun () -> ImageFile.Load name)
            cause (written (path "a.png") [||]) |> contains "a.png: it is empty."
            cause (path "b.png") |> contains "b.png: there is no such file."
            cause (written (path "c.png") "GIF89a......"B) |> contains "GIF is not supported"

        fileTest "nothing is replaced unless that is allowed"
        <| fun path ->
            let target = written (path "a.png") [| 1uy |]
            refusal<ImageFileException> (fun () -> ImageFile.Save(target, picture)) |> contains "exists already"
            File.ReadAllBytes target |> equal [| 1uy |]
            ImageFile.Save(target, picture, ImageFileOptions(Overwrite = true))
            ImageFile.Load(target).Pixels |> same picture.Pixels

        fileTest "an interruption leaves the old file, and no other"
        <| fun path ->
            let source, target = written (path "in.tif") valid.Value["tif"], written (path "out.tif") [| 1uy |]
            use stop = new CancellationTokenSource()
            let run = cancelledPast 0.5 stop

            refusal<OperationCanceledException> (fun () -> ImageFile.Denoise(source, target, copy, ImageFileOptions(Overwrite = true), run))
            |> ignore

            (listing (path ""), File.ReadAllBytes target) |> equal ([ "in.tif"; "out.tif" ], [| 1uy |])

        fileTest "a full disk is reported as that, in every format"
        <| fun path ->
            let frame =
                ImageFile.Load(written (path "in.y4m") (Handmade.y4m "W20 H20 Cmono" [ Array.zeroCreate 400 ]))

            // A movie's bytes are written by ffmpeg, which reports for itself.
            for codec in Codecs.Codec.All |> Seq.filter (fun codec -> not (codec :? Video.MovieCodec)) do
                let page, extension =
                    match codec.Name with
                    | "NIfTI" -> frame, ".nii"
                    | "YUV4MPEG2" -> frame, ".y4m"
                    | _ -> picture, ".ppm"

                use full =
                    { new MemoryStream() with
                        override this.Write(buffer: byte[], offset, count) =
                            if this.Length + int64 count > 300L then
                                raise (IOException "No space")
                            else
                                base.Write(buffer, offset, count)
                    }

                refusal<IOException> (fun () ->
                    use writer = codec.Create(full, extension, page, 1, small, RunOptions())
                    writer.Add page)
                |> contains "No space"

        fileTest "an output that cannot be written fails before the work"
        <| fun path ->
            let run =
                RunOptions(
                    Progress =
                        { new IProgress<float> with
                            member _.Report _ = failtest "work began"
                        }
                )

            refusal<ImageFileException> (fun () ->
                ImageFile.Denoise(written (path "in.png") valid.Value["png"], path "absent/out.png", copy, null, run))
            |> contains "folder does not exist"

        fileTest "a replaced file keeps its permissions"
        <| fun path ->
            if not (System.OperatingSystem.IsWindows()) then
                let mode = UnixFileMode.UserRead ||| UnixFileMode.UserWrite ||| UnixFileMode.GroupWrite
                File.SetUnixFileMode(written (path "a.png") [||], mode)
                ImageFile.Save(path "a.png", picture, ImageFileOptions(Overwrite = true))
                File.GetUnixFileMode(path "a.png") |> equal mode
    ]
