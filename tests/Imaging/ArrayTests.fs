/// FITS and NumPy, masks in another orientation, missing data, and what is refused by name.
module NlmToolkit.Tests.ArrayTests

open System
open System.IO
open System.Text
open Expecto
open NlmToolkit.Imaging
open NlmToolkit.Tests.Handmade

let npy (description: string) (order: string) (shape: string) (data: byte[]) =
    let text =
        Encoding.ASCII.GetBytes $"{{'descr': '{description}', 'fortran_order': {order}, 'shape': ({shape}), }}\n"

    Array.concat [ [| 0x93uy |]; "NUMPY"B; [| 1uy; 0uy |]; number false 2 text.Length; text; data ]

let fits (cards: (string * string) list) (data: byte[]) =
    let padded filler (bytes: byte[]) = Array.append bytes (Array.create ((2880 - bytes.Length % 2880) % 2880) filler)

    let text =
        String.concat "" [ for key, value in cards -> (key.PadRight 8 + "= " + value.PadLeft 20).PadRight 80 ]
        + "END"

    Array.append (padded ' 'B (Encoding.ASCII.GetBytes text)) (padded 0uy data)

let fitsImage bits others =
    fits ([ "SIMPLE", "T"; "BITPIX", string bits; "NAXIS", "2"; "NAXIS1", "2"; "NAXIS2", "1" ] @ others)

let private loaded path bytes = ImageFile.Load(written (path "input") bytes)
let private complaint path bytes = refusal<ImageFileException> (fun () -> loaded path bytes)

/// A scan whose sform has these rows.
let private placed sizes (rows: float32 list) voxels =
    let file = nifti false sizes 2 (0.0f, 0.0f) 1.0f voxels
    file[254] <- 1uy
    (rows |> List.toArray |> Array.collect BitConverter.GetBytes).CopyTo(file, 280)
    file

[<Tests>]
let tests =
    testList "scientific formats" [
        for name, bits, cards, data, expected in
            [
                "unsigned 32 bits", 32, [ "BZERO", "2147483648" ], [| 128uy; 0uy; 0uy; 7uy; 128uy; 0uy; 1uy; 1uy |], [| 7.0; 257.0 |]
                "signed bytes", 8, [ "BZERO", "-128" ], [| 0uy; 130uy |], [| -128.0; 2.0 |]
                "a scale and BLANK", 16, [ "BSCALE", "0.5D0"; "BZERO", "10"; "BLANK", "-1" ], [| 255uy; 255uy; 0uy; 3uy |], [| nan; 11.5 |]
                "BLANK alone", 16, [ "BLANK", "3" ], [| 255uy; 255uy; 0uy; 3uy |], [| -1.0; nan |]
            ] do
            fileTest $"FITS with {name} is read, and written as it came"
            <| fun path ->
                let file = fitsImage bits cards data
                let picture = loaded path file
                picture.ValidPixels() |> same (image 2 1 1 (fun x _ _ -> expected[x]))
                ImageFile.ToBytes("a.fits", [| picture |]) |> equal file

        fileTest "an array's axes are pages, rows, columns and channels, in either order"
        <| fun path ->
            let data = Array.init 60 byte

            (loaded path (npy "|u1" "False" "2, 10, 3" data)).Pixels
            |> same (image 10 2 3 (fun x y c -> float (30 * y + 3 * x + c)))

            (loaded path (npy "|u1" "True" "2, 10, 3" data)).Pixels
            |> same (image 10 2 3 (fun x y c -> float (y + 2 * x + 20 * c)))

            let pages =
                ImageFile.LoadPages(written (path "a.npy") (npy "|u1" "True" "2, 3, 2, 5" data)) |> Seq.toArray

            pages[4].Pixels |> same (image 5 2 1 (fun x y _ -> float (3 + 6 * y + 12 * x)))

        fileTest "what is not read is named, with a way out"
        <| fun path ->
            for bytes, cause in
                [
                    npy "|O" "False" "2, 2" [||], "pickles"
                    npy "<f4" "False" "9, 9" [||], "cut short"
                    Array.append
                        (fits [ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "0" ] [||])
                        (fits [ "XTENSION", "'BINTABLE'"; "ZIMAGE", "T" ] [||]),
                    "funpack"
                    Array.append (Array.zeroCreate 128) "DICM"B, "dcm2niix"
                    "\000\000\000\024ftypcrx "B, "CR3"
                    "FUJIFILMCCD-RAW"B, "darktable"
                ] do
                complaint path bytes |> contains cause

        fileTest "a mask is turned to the scan's orientation, and refused on another grid"
        <| fun path ->
            let pages name bytes = ImageFile.LoadPages(written (path name) bytes) |> Seq.toArray

            let scan =
                pages "a.nii" (placed [ 2; 3; 4 ] [ 1f; 0f; 0f; 0f; 0f; 1f; 0f; 0f; 0f; 0f; 1f; 0f ] (Array.zeroCreate 24))

            let mask shift =
                pages "b.nii" (placed [ 4; 2; 3 ] [ 0f; -1f; 0f; shift; 0f; 0f; 1f; 0f; 1f; 0f; 0f; 0f ] (Array.init 24 byte))

            Array.iter2 same (stack 2 3 4 (fun x y z -> float (z + 4 * (1 - x) + 8 * y))) (ImageFile.Align(mask 1f, scan[0]))
            refused (fun () -> ImageFile.Align(mask 1.5f, scan[0])) |> contains "another grid"

        fileTest "a label map is refused, large integers are noted, and a bad checksum is damage"
        <| fun path ->
            let labels = nifti false [ 2; 2; 2 ] 2 (0.0f, 0.0f) 1.0f (Array.init 8 byte)
            (number false 2 1002).CopyTo(labels, 68)
            (nlm [ "denoise"; written (path "a.nii") labels; "-o"; path "b.nii" ]).Error |> contains "label map"

            let large =
                nifti false [ 2; 1; 1 ] 8 (0.0f, 0.0f) 1.0f (Array.collect (number false 4) [| 1; 20_000_001 |])

            (nlm [ "estimate"; written (path "c.nii") large ]).Error |> contains "24 significant bits"
            let packed = ImageFile.ToBytes("a.nii.gz", [| Picture(scene 8 8 1) |])
            packed[packed.Length - 6] <- packed[packed.Length - 6] ^^^ 1uy
            complaint path packed |> contains "checksum"

        fileTest "no-data follows samples of under 8 bits, and GDAL's tolerance"
        <| fun path ->
            let valid bits tags data = (loaded path (tiff false [ page 2 1 bits tags, [ data ] ])).ValidPixels() |> samples
            (valid 4 [ 42113, Bytes "15\000"B ] [| 0xF1uy |]) |> Array.map string |> equal [| "NaN"; "17" |]

            let floats = Array.append (BitConverter.GetBytes Single.MinValue) (BitConverter.GetBytes 2.0f)

            valid 32 [ 339, Shorts [ 3 ]; 42113, Bytes "-3.4028230607370965e+38\000"B ] floats
            |> Array.map string
            |> equal [| "NaN"; "2" |]

        fileTest "no-data in a mask or a σ map is no number"
        <| fun path ->
            let marked =
                tiff false [
                    page 16 16 8 [ 42113, Bytes "255\000"B ], [ Array.init 256 (fun i -> if i < 128 then 255uy else 9uy) ]
                ]

            let source = scene 16 16 1 |> noisy 9.0 1 |> asBytes
            ImageFile.Save(path "in.png", Picture source)

            let result options =
                succeeds (
                    [ "denoise"; path "in.png"; "-o"; path "out.png"; "--overwrite"; "--kernel"; "tukey(2*sigma)" ]
                    @ options
                )
                |> ignore

                ImageFile.Load(path "out.png").Pixels

            result [ "--sigma-map"; written (path "map.tif") marked ] |> agree 1.0 (result [ "--sigma"; "9" ])
            (result [ "--mask"; path "map.tif" ]).Crop(0, 0, 16, 8) |> same (source.Crop(0, 0, 16, 8))

        fileTest "a JPEG without Huffman tables has the standard ones"
        <| fun path ->
            let file = ImageFile.ToBytes("a.jpg", [| Picture(scene 24 24 3) |])
            let start marker = file |> Array.pairwise |> Array.findIndex ((=) (0xFFuy, marker))
            let bare = Array.append file[.. start 0xC4uy - 1] file[start 0xDDuy ..]
            (loaded path bare).Pixels |> same (loaded path file).Pixels

        testCase "only a near miss gets a suggestion"
        <| fun () ->
            (nlm [ "denoise"; "a.png"; "-o"; "b.png"; "--quality"; "high" ]).Error.Contains "Did you mean"
            |> equal false

            (nlm [ "denoise"; "a.png"; "-o"; "b.png"; "--quality"; "bset" ]).Error
            |> contains "Did you mean 'best'"

            (succeeds [ "help"; "tune" ]).Output |> contains "--evaluations"
    ]
