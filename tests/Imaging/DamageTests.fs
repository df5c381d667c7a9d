/// Damage to a file that has checksums is never taken for whole.
module NlmToolkit.Tests.DamageTests

open System.IO
open Expecto
open FsCheck.FSharp
open NlmToolkit.Imaging
open NlmToolkit.Tests.Handmade

let private picture = scene 40 24 1 |> noisy 6.0 1 |> asBytes

let private saved name =
    let bytes = ImageFile.ToBytes(name, [ Picture picture ])
    bytes, [| 0 .. bytes.Length - 1 |]

/// Only a TIFF file's blocks have sums. These tiles reach beyond the image.
let private tiled compression (pack: byte[] -> byte[]) =
    let tile left top = [|
        for y, x in List.allPairs [ 0..15 ] [ 0..15 ] -> byte (at picture ((left + x) % 40) ((top + y) % 24) 0)
    |]

    let blocks = [ for top, left in List.allPairs [ 0; 16 ] [ 0; 16; 32 ] -> pack (tile left top) ]

    let tags =
        page 40 24 8 [ 259, Shorts [ compression ]; 322, Longs [ 16 ]; 323, Longs [ 16 ] ]
        |> List.filter (fst >> (<>) 278)

    let bytes = tiff false [ tags, blocks ]
    let startOf (block: byte[]) = System.MemoryExtensions.IndexOf(System.ReadOnlySpan bytes, System.ReadOnlySpan block)

    bytes,
    [|
        for block in blocks do
            yield! [ startOf block .. startOf block + block.Length - 1 ]
    |]

let private zstd (data: byte[]) =
    use packer = new ZstdSharp.Compressor()
    packer.SetParameter(ZstdSharp.Unsafe.ZSTD_cParameter.ZSTD_c_checksumFlag, 1)
    packer.Wrap(System.ReadOnlySpan data).ToArray()

[<Tests>]
let tests =
    testList "damage" [
        for name, (whole, places) in
            [
                "a.nii.gz", saved "a.nii.gz"
                "a.png", saved "a.png"
                "deflate.tif", tiled 8 zlib
                "zstd.tif", tiled 50000 zstd
            ] do
            law 400 $"with a bit flipped, {name} is refused or has the same pixels"
            <| forAll (Gen.zip (Gen.elements places) (Gen.choose (0, 7))) (fun (place, bit) ->
                inFolder (fun path ->
                    let damaged = Array.updateAt place (whole[place] ^^^ (1uy <<< bit)) whole

                    try
                        ImageFile.Load(written (path name) damaged).Pixels |> same picture
                    with :? ImageFileException ->
                        ()))

            fileTest $"{name} is read while it is whole"
            <| fun path -> ImageFile.Load(written (path name) whole).Pixels |> same picture

        fileTest "a stream that ends before its checksum is refused"
        <| fun path ->
            let whole = fst (saved "a.nii.gz")

            for name, bytes in
                [
                    "a.nii.gz", whole[.. whole.Length - 9]
                    "a.tif", fst (tiled 8 (zlib >> Array.rev >> Array.skip 4 >> Array.rev))
                ] do
                refusal<ImageFileException> (fun () -> ImageFile.Load(written (path name) bytes))
                |> contains "download it again"

        fileTest "a FITS file that fails its checksum is not replaced"
        <| fun path ->
            let cards sum = [ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "2"; "NAXIS1", "2"; "NAXIS2", "2"; "DATASUM", $"'{sum}'" ]

            let inPlace sum =
                let file = written (path "a.fits") (ArrayTests.fits (cards sum) [| 0uy; 0uy; 1uy; 2uy |])
                nlm [ "denoise"; file; "-o"; file; "--overwrite"; "--method"; "mean" ]

            (inPlace 258).Code |> equal 0
            (inPlace 259).Error |> contains "is not replaced"

        testCase "another version of ImageSharp is named as the cause"
        <| fun () ->
            Codecs.LibraryVersions.Explain(System.TypeLoadException(), System.Version(3, 1, 5))
            |> contains "need ImageSharp 2.1, and this program has loaded 3.1.5"

        fileTest "an unexpected exception is its file's error, and the other files are done"
        <| fun path ->
            let items = [|
                for name in [ "a"; "b"; "c" ] ->
                    NlmToolkit.Cli.Batches.BatchItem(written (path $"{name}.png") (fst (saved "a.png")), path $"{name}.tif", null)
            |]

            let failures = ResizeArray()

            let work (item: NlmToolkit.Cli.Batches.BatchItem) input run =
                let filter =
                    NlmToolkit.Engine.Filter.From(
                        "faulty",
                        fun page -> if item = items[1] then raise (System.IndexOutOfRangeException()) else page
                    )

                FileJob(item.Output, (fun _ -> filter), ImageFileOptions()).Run(input, run)

            NlmToolkit.Cli.Batches.BatchRunner.Run(
                items,
                ImageFileOptions(),
                NlmToolkit.Engine.RunOptions.Default,
                work,
                fun _ message -> failures.Add message
            )

            Seq.exactlyOne failures |> contains "b.png: This is a fault in nlm"
            listing (path "") |> equal [ "a.png"; "a.tif"; "b.png"; "c.png"; "c.tif" ]
    ]
