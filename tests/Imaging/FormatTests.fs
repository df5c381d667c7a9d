module NlmToolkit.Tests.FormatTests

open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Tests.Handmade
open SixLabors.ImageSharp
open SixLabors.ImageSharp.PixelFormats
open SixLabors.ImageSharp.Processing

/// Changes nothing.
let copy = LocalFilter(Measure.l2, LocalOptions(Window = 1))

let private color, private opacity =
    scene 37 21 3 |> noisy 10.0 1 |> asBytes, image 37 21 1 (fun x _ _ -> float (7 * x))

let private profile = Array.init 70000 (fun i -> byte (i * 7))

let private described =
    png 1 1 (8uy, 2uy, 0uy) [
        "iCCP", Array.append "p\000\000"B (zlib profile)
        "eXIf", exif
        "pHYs", Array.concat [ number true 4 11811; number true 4 11811; [| 1uy |] ]
        "iTXt", "XML:com.adobe.xmp\000\000\000\000\000<x/>"B
        "tEXt", "Author\000Someone"B
    ] [| 0uy; 1uy; 2uy; 3uy |]

let private warnings (action: ImageFileOptions -> unit) =
    let told = ResizeArray()
    action (ImageFileOptions(Warn = System.Action<string> told.Add))
    String.concat "\n" told

[<Tests>]
let tests =
    testList "formats" [
        testList "PNG is read" [
            for name, header, chunks, rows, pixels, alpha in
                [
                    "in 16 bits, high byte first", (16uy, 0uy, 0uy), [], [| 0uy; 1uy; 2uy; 255uy; 0uy |], [| 258.0; 65280.0 |], [||]
                    "in 1 bit", (1uy, 0uy, 0uy), [], [| 0uy; 0x80uy |], [| 255.0; 0.0 |], [||]
                    "in 4 bits", (4uy, 0uy, 0uy), [], [| 0uy; 0x1Fuy |], [| 17.0; 255.0 |], [||]
                    "interlaced", (8uy, 0uy, 1uy), [], [| 0uy; 5uy; 0uy; 6uy |], [| 5.0; 6.0 |], [||]
                    "with a palette",
                    (8uy, 3uy, 0uy),
                    [ "PLTE", [| 1uy .. 6uy |]; "tRNS", [| 9uy |] ],
                    [| 0uy; 1uy; 0uy |],
                    [| 4.0; 1.0; 5.0; 2.0; 6.0; 3.0 |],
                    [| 255.0; 9.0 |]
                    "with a transparent grey",
                    (8uy, 0uy, 0uy),
                    [ "tRNS", [| 0uy; 7uy |] ],
                    [| 0uy; 7uy; 8uy |],
                    [| 7.0; 8.0 |],
                    [| 0.0; 255.0 |]
                    "with 16-bit alpha",
                    (16uy, 4uy, 0uy),
                    [],
                    [| 0uy; 0uy; 1uy; 0uy; 2uy; 1uy; 3uy; 1uy; 4uy |],
                    [| 1.0; 259.0 |],
                    [| 2.0; 260.0 |]
                ] ->
                fileTest name
                <| fun path ->
                    let picture = ImageFile.Load(written (path "named-wrongly.jpg") (png 2 1 header chunks rows))

                    (samples picture.Pixels, (if isNull picture.Alpha then [||] else samples picture.Alpha))
                    |> equal (pixels, alpha)
        ]

        fileTest "PNG is written as one valid zlib stream, high byte first"
        <| fun path ->
            ImageFile.Save(
                path "deep.png",
                Picture(image 300 3000 1 (fun x y _ -> if y = 0 then 258.0 else float ((x * y) % 65536)), SampleType.Unsigned16)
            )

            let file = File.ReadAllBytes(path "deep.png")

            let rec data at =
                let length =
                    int (System.Buffers.Binary.BinaryPrimitives.ReadUInt32BigEndian(System.ReadOnlySpan(file, at, 4)))

                if file[at + 4 .. at + 7] = "IEND"B then
                    []
                else
                    file[at + 8 .. at + 7 + length] :: data (at + 12 + length)

            use rows = new MemoryStream()
            (new Compression.ZLibStream(new MemoryStream(Array.concat (data 33)), Compression.CompressionMode.Decompress)).CopyTo rows
            (rows.Length, rows.ToArray()[..4]) |> equal (601L * 3000L, [| 4uy; 1uy; 2uy; 0uy; 0uy |])

        fileTest "PGM keeps its maxval and its byte order, and may be text"
        <| fun path ->
            let bytes = Array.append "P5\n2 1\n4095\n"B [| 1uy; 2uy; 15uy; 255uy |]

            for name, file in [ "binary", bytes; "text", "P2 # a comment\r\n2 1 4095\r\n258\t4095\r\n"B ] do
                samples (ImageFile.Load(written (path name) file).Pixels) |> equal [| 258.0; 4095.0 |]
                ImageFile.Denoise(path name, path $"{name}.pgm", copy)
                File.ReadAllBytes(path $"{name}.pgm") |> equal bytes

        fileTest "progressive grey JPEG is read, and CMYK is refused by name"
        <| fun path ->
            ImageFile.Load(written (path "a.jpg") (progressiveJpeg 1)).Pixels
            |> same (image 8 8 1 (fun _ _ _ -> 136.0))

            refusal<ImageFileException> (fun () -> ImageFile.Load(written (path "b.jpg") (progressiveJpeg 4)))
            |> contains "CMYK JPEG is not supported"

        testList "pixels and alpha come back exactly" [
            for name, picture in
                [
                    for extension in [ "png"; "tif"; "webp"; "bmp" ] do
                        $"color.{extension}", Picture color
                        $"alpha.{extension}", Picture(color, Alpha = opacity)
                    for extension in [ "png"; "tif"; "pgm"; "bmp" ] do
                        $"grey.{extension}", Picture opacity
                    for extension in [ "png"; "tif"; "ppm" ] do
                        $"deep.{extension}", Picture(map ((*) 251.0) color, SampleType.Unsigned16)
                ] ->
                fileTest name
                <| fun path ->
                    ImageFile.Save(path name, picture)
                    let back = ImageFile.Load(path name)
                    back.Pixels |> same picture.Pixels
                    (back.SampleType, isNull back.Alpha) |> equal (picture.SampleType, isNull picture.Alpha)

                    if not (isNull back.Alpha) then
                        same picture.Alpha back.Alpha
        ]

        fileTest "JPEG is written at high quality, unless told otherwise"
        <| fun path ->
            let score name options =
                ImageFile.Save(path name, Picture color, options)
                psnr color (ImageFile.Load(path name).Pixels)

            score "usual.jpg" null |> above 35.0
            score "small.jpg" (ImageFileOptions(JpegQuality = 30)) |> below 30.0

        fileTest "a JPEG of many bands is one picture"
        <| fun path ->
            for channels in [ 1; 3 ] do
                let tall = scene 4001 (10 * 256 + 3) channels |> asBytes
                ImageFile.Save(path $"{channels}.jpg", Picture tall)
                psnr tall (ImageFile.Load(path $"{channels}.jpg").Pixels) |> above 40.0

        testList "ICC, EXIF, XMP and resolution are kept" [
            for extension in [ "png"; "jpg"; "tif"; "webp" ] ->
                fileTest extension
                <| fun path ->
                    ImageFile.Denoise(written (path "in.png") described, path $"first.{extension}", copy)
                    ImageFile.Denoise(path $"first.{extension}", path $"second.{extension}", copy)
                    let metadata = ImageFile.Load(path $"second.{extension}").Metadata

                    let tags =
                        Metadata.Profiles.Exif.ExifProfile(metadata.Exif).Values
                        |> Seq.map (fun tag -> string tag.Tag, tag.GetValue())
                        |> dict

                    (metadata.Icc, metadata.Xmp) |> equal (profile, "<x/>"B)

                    (tags["Orientation"], tags["Make"], tags.ContainsKey "ISOSpeedRatings")
                    |> equal (box 6us, box "Maker", true)

                    if extension <> "webp" then
                        let struct (x, _) = metadata.Resolution.Value
                        x |> near 0.01 300.0
        ]

        fileTest "metadata that a format has no place for is named"
        <| fun path ->
            let source = written (path "in.png") described
            warnings (fun options -> ImageFile.Denoise(source, path "a.png", copy, options)) |> equal ""
            holds "Author\000Someone"B (path "a.png") |> equal true

            warnings (fun options -> ImageFile.Denoise(source, path "a.ppm", copy, options))
            |> contains "no place for the ICC profile, the EXIF data"

        fileTest "samples are never narrowed"
        <| fun path ->
            for name, picture, cause in
                [
                    "a.jpg", Picture(color, SampleType.Unsigned16), "JPEG cannot hold 16-bit samples"
                    "a.jpg", Picture(color, Alpha = opacity), "an alpha channel"
                    "a.png", Picture(color, SampleType.Real32), "32-bit float"
                    "a.png", Picture(color, SampleType.Signed16), "16-bit signed"
                    "a.png", Picture(scene 4 4 5), "5 channels"
                    "a.pgm", Picture color, "colour"
                    "a.gif", Picture color, "no supported format"
                ] do
                refusal<ImageFileException> (fun () -> ImageFile.Save(path name, picture)) |> contains cause

            listing (path "") |> equal []

        testCase "an ImageSharp image is denoised in its own units, with alpha untouched"
        <| fun () ->
            let filter = NonLocalFilter(Kernel.tukey 30.0)
            use bytes = new Image<Rgba32>(37, 21)
            use floats = new Image<RgbaVector>(37, 21)
            let each = List.allPairs [ 0..36 ] [ 0..20 ]

            for x, y in each do
                bytes[x, y] <- Rgba32(byte color[x, y, 0], byte color[x, y, 1], byte color[x, y, 2], byte opacity[x, y])
                floats[x, y] <- RgbaVector(color[x, y, 0], color[x, y, 1], color[x, y, 2], 0.5f)

            bytes.Mutate(fun context -> context.Denoise filter |> ignore)
            floats.Mutate(fun context -> context.Denoise filter |> ignore)
            let expected = filter.Apply color

            for x, y in each do
                float bytes[x, y].G |> near 0.501 (at expected x y 1)
                float floats[x, y].G |> near 1e-3 (at expected x y 1)
                (bytes[x, y].A, floats[x, y].A) |> equal (byte opacity[x, y], 0.5f)

        fileTest "a PGM or PPM file is filtered in its own samples, to the same result"
        <| fun path ->
            let filter = NonLocalFilter(Kernel.gaussian 18.0, NonLocalOptions(Search = 7))

            for width, height, channels in [ 1300, 140, 1; 900, 140, 3; 2, 3, 3 ] do
                let source = scene width height channels |> noisy 20.0 1 |> asBytes
                let file = path $"{width}.pnm"
                ImageFile.Save(file, Picture source)
                let result = filter.ApplyOver(ImageFile.Load(file).Pixels, RunOptions())
                Expect.isNotNull result.Packed "it became floats"
                result |> same (asBytes (filter.Apply source))

        fileTest "a JPEG's density in centimetres becomes one in inches"
        <| fun path ->
            let plain = Handmade.progressiveJpeg 1
            let jfif = Array.append "JFIF\000"B [| 1uy; 1uy; 2uy; 0uy; 100uy; 0uy; 50uy; 0uy; 0uy |]
            let file = Array.concat [ plain[..1]; Handmade.segment 0xE0uy jfif; plain[2..] ]

            ImageFile.Load(written (path "a.jpg") file).Metadata.Resolution.Value
            |> equal (struct (254.0, 127.0))
    ]
