/// Files as other programs write them, and what they mean to those programs.
module NlmToolkit.Tests.ForeignTests

open System
open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Kernels
open NlmToolkit.Tests.Handmade
open NlmToolkit.Tests.FormatTests

let private values path = ImageFile.LoadPages path |> Seq.collect (_.Pixels >> samples) |> Seq.toArray
let private mean = LocalFilter Measure.l2
let private four = [ [| 1uy .. 4uy |] ]

/// Filters a file into another, and gives the warnings.
let private through (filter: Filter) input output =
    let warnings = ResizeArray<string>()
    ImageFile.Denoise(input, output, filter, ImageFileOptions(Overwrite = true, Warn = Action<string> warnings.Add))
    String.concat "\n" warnings

let private palette (entry: int -> int) = 320, Shorts [ for i in 0..767 -> 257 * entry (i % 256) ]

/// A frame of one raw block, from RFC 8878.
let private zstd (data: byte[]) =
    Array.concat [
        [| 0x28uy; 0xB5uy; 0x2Fuy; 0xFDuy; 0x20uy; byte data.Length |]
        number false 3 (8 * data.Length + 1)
        data
    ]

let private packed = [
    "1 bit", page 3 2 1 [], [ [| 0xA0uy; 0x40uy |] ], [| 255.0; 0.0; 255.0; 0.0; 255.0; 0.0 |]
    "1 bit, low first", page 2 1 1 [ 266, Shorts [ 2 ] ], [ [| 2uy |] ], [| 0.0; 255.0 |]
    "4 bits", page 3 1 4 [], [ [| 0x1Fuy; 0x20uy |] ], [| 17.0; 255.0; 34.0 |]
    "12 bits", page 2 1 12 [], [ [| 0x12uy; 0x3Fuy; 0xFEuy |] ], [| 291.0; 4094.0 |]
    "ZSTD", page 3 1 8 [ 259, Shorts [ 50000 ]; 317, Shorts [ 2 ] ], [ zstd [| 5uy; 1uy; 1uy |] ], [| 5.0; 6.0; 7.0 |]
    "PackBits", page 3 1 8 [ 259, Shorts [ 32773 ] ], [ [| 254uy; 9uy |] ], [| 9.0; 9.0; 9.0 |]
    "LZW", page 2 1 8 [ 259, Shorts [ 5 ] ], [ [| 0x80uy; 0x01uy; 0xC1uy; 0x10uy; 0x10uy |] ], [| 7.0; 8.0 |]
    "a float predictor",
    page 1 1 32 [ 259, Shorts [ 8 ]; 317, Shorts [ 3 ]; 339, Shorts [ 3 ] ],
    [ zlib [| 0x3Fuy; 0x81uy; 0x40uy; 0uy |] ],
    [| 1.5 |]
    "Corel's alpha", page 2 1 8 [ 277, Shorts [ 2 ]; 338, Shorts [ 999 ] ], four, [| 1.0; 3.0 |]
    "undeclared alpha", page 1 1 8 [ 277, Shorts [ 4 ]; 262, Shorts [ 2 ] ], four, [| 1.0; 2.0; 3.0 |]
    "a stale EXIF pointer", page 4 1 8 [ 34665, Longs [ 1000000 ] ], four, [| 1.0 .. 4.0 |]
    "ImageJ's lookup table",
    page 1 1 8 [ 270, Text "ImageJ=1.54\n"; 262, Shorts [ 3 ]; palette (fun i -> 255 - i) ],
    [ [| 1uy |] ],
    [| 1.0 |]
    "ImageJ's indexed colour",
    page 1 1 8 [ 270, Text "ImageJ=1.54\n"; 262, Shorts [ 3 ]; palette (fun i -> 97 * i % 256) ],
    [ [| 1uy |] ],
    [| 97.0; 97.0; 97.0 |]
]

/// Small valid TIFF files of every kind above, for the fuzzer to start from.
let tiffSeeds = [ for _, tags, blocks, _ in packed -> tiff false [ tags, blocks ] ]

[<Tests>]
let tests =
    testList "foreign files" [
        for name, tags, blocks, expected in packed do
            fileTest $"a TIFF with {name} is read and written back"
            <| fun path ->
                through copy (written (path "in.tif") (tiff false [ tags, blocks ])) (path "out.tif") |> ignore
                (values (path "in.tif"), values (path "out.tif")) |> equal (expected, expected)

        fileTest "planes that follow one directory are all pages"
        <| fun path ->
            for tag in
                [
                    270, Text "ImageJ=1.54\nimages=2\n"
                    270, Text """{"truncated": true, "shape": [2, 1, 2]}"""
                    33629, Bytes(Array.zeroCreate 16)
                ] do
                let file = tiff false [ page 2 1 8 [ tag; 279, Longs [ 2 ] ], four ]
                through copy (written (path "in.tif") file) (path "out.tif") |> ignore

                (values (path "out.tif"), Seq.length (ImageFile.LoadPages(path "out.tif")))
                |> equal ([| 1.0 .. 4.0 |], 2)

        fileTest "an ImageJ stack is written without gaps"
        <| fun path ->
            let plane first =
                page 3 1 8 [ 270, Text "ImageJ=1.54\nimages=2\n"; 259, Shorts [ 8 ] ], [ zlib [| first .. first + 2uy |] ]

            through copy (written (path "in.tif") (tiff false [ plane 1uy; plane 4uy ])) (path "out.tif")
            |> ignore

            holds [| 1uy .. 6uy |] (path "out.tif") |> equal true

        fileTest "no data stays, reaches no neighbour, and is not made"
        <| fun path ->
            let filtered (row: byte[]) =
                through mean (written (path "in.tif") (tiff false [ page row.Length 1 8 [ 42113, Text "100" ], [ row ] ])) (path "out.tif")
                |> ignore

                values (path "out.tif")

            filtered [| 10uy; 10uy; 100uy; 10uy |] |> equal [| 10.0; 10.0; 100.0; 10.0 |]
            (filtered [| 99uy; 102uy; 99uy |])[1] |> equal 101.0

        fileTest "a no-data value that no float can hold stays exact"
        <| fun path ->
            let row = [| 1.0; Double.MinValue; 1.0 |] |> Array.collect BitConverter.GetBytes
            let tags = page 3 1 64 [ 339, Shorts [ 3 ]; 42113, Text "-1.7976931348623157e308" ]
            through mean (written (path "in.tif") (tiff false [ tags, [ row ] ])) (path "out.tif") |> ignore
            holds row (path "out.tif") |> equal true

        fileTest "a mask is kept and obeyed, and an overview is no page"
        <| fun path ->
            let mask = page 4 1 1 [ 254, Longs [ 4 ]; 262, Shorts [ 4 ] ], [ [| 0xD0uy |] ]

            let file =
                tiff false [ page 4 1 8 [], [ [| 10uy; 10uy; 200uy; 10uy |] ]; mask; page 2 1 8 [ 254, Longs [ 1 ] ], four ]

            through mean (written (path "in.tif") file) (path "out.tif") |> contains "overviews"
            through mean (path "out.tif") (path "out.png") |> contains "missing data"
            values (path "out.png") |> equal [| 10.0; 10.0; 200.0; 10.0 |]

        fileTest "a strip that was left out holds no data"
        <| fun path ->
            let file = tiff false [ page 2 1 8 [ 42113, Text "7"; 273, Longs [ 0 ]; 279, Longs [ 0 ] ], [] ]
            values (written (path "in.tif") file) |> equal [| 7.0; 7.0 |]

        fileTest "an OME-TIFF no longer names its input"
        <| fun path ->
            let xml = """<OME><TiffData><UUID FileName="in.tif">urn:uuid:1</UUID></TiffData></OME>"""

            through copy (written (path "in.tif") (tiff false [ page 4 1 8 [ 270, Text xml ], four ])) (path "out.tif")
            |> equal ""

            holds "<OME><TiffData></TiffData></OME>"B (path "out.tif") |> equal true

        fileTest "what is left out or goes stale is named"
        <| fun path ->
            let warnings name file = through copy (written (path name) file) (path "out.tif")
            let jpeg = progressiveJpeg 1
            warnings "in.tif" (tiff false [ page 4 1 8 [ 37724, Bytes "Layr1"B ], four ]) |> contains "layers"

            warnings "in.tif" (tiff false [ page 4 1 8 [ 34665, Directory [ 37500, Bytes "Canon"B ] ], four ])
            |> contains "maker note"

            warnings "in.jpg" (Array.append jpeg "....ftypmp42"B) |> contains "video"
            warnings "in.jpg" (Array.concat [ jpeg[..1]; segment 0xE5uy "data"B; jpeg[2..] ]) |> contains "APP5"

        fileTest "a small file that claims a huge image is refused before the memory is taken"
        <| fun path ->
            let jpeg = progressiveJpeg 1
            [| 15uy; 0uy; 15uy; 0uy |].CopyTo(jpeg, Array.IndexOf(jpeg, 0xC2uy) + 4)

            for file, cause in
                [
                    jpeg, "too little data"
                    tiff false [ page 20000 20000 8 [ 259, Shorts [ 8 ] ], four ], "in only"
                ] do
                let before = GC.GetAllocatedBytesForCurrentThread()
                refusal<ImageFileException> (fun () -> values (written (path "in") file)) |> contains cause
                float (GC.GetAllocatedBytesForCurrentThread() - before) |> below 1e6

        fileTest "an ICC chunk that ends after its name is refused as such"
        <| fun path ->
            let file = png 1 1 (8uy, 0uy, 0uy) [ "iCCP", "a\000"B ] [| 0uy; 0uy |]

            refusal<ImageFileException> (fun () -> values (written (path "in.png") file))
            |> contains "holds no profile"
    ]
