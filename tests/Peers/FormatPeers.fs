module NlmToolkit.Tests.FormatPeers

open System.IO
open Expecto
open NlmToolkit.Imaging
open NlmToolkit.Tests.Programs

let private fitsScript =
    """
import subprocess, numpy as np
from astropy.io import fits
noise = np.random.default_rng(1).normal(0, 5, (3, 40, 56))
for code in "u1 i1 u2 i2 u4 i4 i8 u8 f4 f8 scaled".split():
    images = [fits.ImageHDU((60 + data).astype("f4" if code == "scaled" else code), name=name)
              for name, data in [("SCI", noise[0]), ("ERR", noise[1]), ("SCI", noise)]]
    if code == "scaled":
        images[0].scale("int16", bscale=0.01, bzero=60)
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1, 2])])
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"OBJECT": "M 31"})), *images, table]).writeto("a.fits", overwrite=True, checksum=True)
    subprocess.run("nlm denoise a.fits -o b.fits --method mean --overwrite".split(), check=True)
    with fits.open("a.fits") as before, fits.open("b.fits") as after:
        assert all(unit.verify_checksum() == unit.verify_datasum() == 1 for unit in after), code
        assert after[0].header == before[0].header and list(after[4].data["flux"]) == [1, 2]
        assert (after["ERR"].data == before["ERR"].data).all()
        for name in 1, 3:
            data = after[name].data
            assert data.dtype == before[name].data.dtype and 1 < data.std() < 2.5 and abs(data.mean() - 60) < 1, (code, name)
"""

let private numpyScript =
    """
import io, subprocess, numpy as np
def denoise(array, *options):
    sent = io.BytesIO()
    np.save(sent, array)
    command = ["nlm", "denoise", "-", "-o", "-", "--quiet", *options]
    return np.load(io.BytesIO(subprocess.check_output(command, input=sent.getvalue())))
random = np.random.default_rng(1)
for code, shape, order in [("u1", (9, 7, 3), "F"), (">i2", (2, 9, 7), "F"), ("<f2", (9, 7, 4), "C"), ("i8", (2, 3, 9, 7), "F"), (">f8", (2, 9, 7, 1), "C")]:
    array = np.array(random.integers(1, 99, shape), code, order=order)
    result = denoise(array, "--method", "mean", "--window", "1")
    assert result.dtype == array.dtype and np.array_equal(result, array), code
assert denoise(random.normal(5, 1, (8, 64, 64)), "--volume").std() < 0.3
"""

let tests =
    testList "formats" [
        fileTest "JPEG is read as libjpeg reads it, over cjpeg's options"
        <| fun path ->
            File.WriteAllText(path "scans", "0;\n1;\n2;\n")

            for width, height in [ 37, 29; 34, 18; 3, 5 ] do
                ImageFile.Save(path "in.ppm", Picture(scene width height 3 |> noisy 20.0 1), ImageFileOptions(Overwrite = true))

                for sampling in [ "1x1"; "2x1"; "1x2"; "2x2"; "4x1"; "3x1"; "4x2"; "2x2,2x1,1x2"; "1x1,2x2,1x1" ] do
                    for others in
                        [
                            ""
                            "-optimize"
                            "-progressive -restart 1"
                            "-scans scans -restart 2B"
                            "-restart 3B"
                            "-rgb"
                            "-grayscale"
                            "-quality 3"
                            "-quality 100"
                        ] do
                        shell path $"cjpeg -sample {sampling} {others} in.ppm > a.jpg; djpeg a.jpg > a.ppm" |> ignore

                        let ours, theirs =
                            samples (ImageFile.Load(path "a.jpg").Pixels), samples (ImageFile.Load(path "a.ppm").Pixels)

                        Expect.isLessThan
                            (Array.max (Array.map2 (fun a b -> abs (a - b)) ours theirs))
                            5.0
                            $"{width}×{height} {sampling} {others}"

        fileTest "astropy finds every type, card and checksum of FITS" (fun path -> python path fitsScript)
        fileTest "a pipe gives NumPy its arrays back" (fun path -> python path numpyScript)

        fileTest "pipes of every kind get the whole clip, or an error"
        <| fun path ->
            shell
                path
                """ff -f lavfi -i testsrc2=s=176x144:d=0.4 a.y4m; same="--method mean --window 1 --quiet"
                { nlm denoise a.y4m -o - $same; printf END; } > b; cmp b <(cat a.y4m; printf END)
                cat a.y4m | nlm denoise /dev/stdin -o /dev/stdout $same | cmp - a.y4m
                mkfifo p.y4m; nlm denoise <(cat a.y4m) -o p.y4m $same & cmp p.y4m a.y4m; wait $!; test -p p.y4m
                if nlm denoise a.y4m -o c.y4m --residual - $same | head -c 9 > /dev/null; then exit 1; fi
                nonblocking='import os, sys; os.set_blocking(0, False); os.set_blocking(1, False); os.execvp("nlm", sys.argv[1:])'
                { sleep 1; cat a.y4m; } | /usr/bin/python3 -c "$nonblocking" nlm denoise - -o - $same | { sleep 2; cmp - a.y4m; }"""
            |> ignore
    ]
