/// Generated shapes and orders, held to what tifffile, nibabel, astropy and NumPy report.
module NlmToolkit.Tests.ShapePeers

open System.IO
open Expecto
open NlmToolkit.Engine
open NlmToolkit.Imaging
open NlmToolkit.Tests.Programs

/// Each file holds one array in some order of its axes. cases.txt gives the reader's shape, and the axis of the bands.
let private writing =
    """
import itertools, json, logging, warnings, nibabel, numpy as np, tifffile
from astropy.io import fits
logging.disable(logging.WARNING); warnings.simplefilter("ignore")
random, cases = np.random.default_rng(1), []
def read(name):
    if name.endswith(".tif"):
        with tifffile.TiffFile(name) as file:
            return file.asarray(), file.series[0].axes
    return {"npy": np.load, "fits": fits.getdata, "nii": lambda n: nibabel.load(n).get_fdata()}[name.split(".")[-1]](name), ""
def case(suffix, save, order, sizes, isNamed=True):
    name = f"{len(cases)}{suffix}"
    save(name, random.normal(100, 9, [sizes[axis] for axis in order]).astype("f4"))
    array, axes = read(name)
    cases.append((name, array.shape, axes if isNamed else order, isNamed))
def draw():
    return dict(T=int(random.choice([1, 2])), Z=int(random.choice([3, 5])), C=int(random.choice([2, 4, 6])), Y=9, X=11)
for letters in map("".join, itertools.permutations("TZC")):
    order, sizes = letters + "YX", draw()
    case(".ome.tif", lambda n, a: tifffile.imwrite(n, a, photometric="minisblack", metadata={"axes": order}), order, sizes)
    imagej = f"ImageJ=1.54f\nimages={sizes['T'] * sizes['Z'] * sizes['C']}\nchannels={sizes['C']}\nslices={sizes['Z']}\n" \
             f"frames={sizes['T']}\norder={letters[::-1].lower()}\n"
    plain = lambda text: lambda n, a: tifffile.imwrite(n, a, photometric="minisblack", description=text, metadata=None, ome=False)
    case(".tif", plain(imagej), order, sizes)
    planes = list(itertools.product(*(range(sizes[axis]) for axis in "TZC")))
    data = "".join(f'<TiffData IFD="{page}" FirstT="{t}" FirstZ="{z}" FirstC="{c}"/>'
                   for page, (t, z, c) in zip(random.permutation(len(planes)), planes))
    extent = " ".join(f'Size{axis}="{size}"' for axis, size in sizes.items())
    case(".tif", plain(f'<OME xmlns="x"><Image ID="Image:0"><Pixels DimensionOrder="{order[::-1]}" {extent}>{data}</Pixels></Image></OME>'),
         order, sizes)
for _ in range(24):
    order = "".join(random.permutation(list("TZCYX")))
    order = order.replace("X", "Y").replace("Y", "X").replace("X", "Y", 1)
    options = [{}, dict(description="mouse 7"), dict(photometric="minisblack")][random.integers(3)]
    case(".tif", lambda n, a: tifffile.imwrite(n, a, metadata={"axes": order}, **options), order, draw() | dict(Z=5))
for order in ["CYX", "YCX", "YXC", "CZYX", "ZCYX", "ZYXC", "TZYXC", "TCZYX"]:
    sizes = draw() | dict(T=1, Z=5)
    case(".npy", np.save, order, sizes, False)
    case(".fits", lambda n, a: fits.writeto(n, a, overwrite=True), order, sizes, False)
    case(".tif", lambda n, a: tifffile.imwrite(n, a), order, sizes, False)
for order in ["XYZC", "XYC"]:
    case(".nii", lambda n, a: nibabel.save(nibabel.Nifti1Image(a, np.eye(4)), n), order, draw(), False)
"""

let private listing =
    """
open("cases.txt", "w").write("".join(
    f"{name} {','.join(map(str, shape))} {'-' if isNamed else axes.index('C')} {'Z' in axes}\n" for name, shape, axes, isNamed in cases))
"""

/// A running sum along depth and rows shows where each of them was taken to lie.
let private checking =
    """
for name, shape, axes, isNamed in cases:
    before, after = read(name)[0], read("out-" + name)[0]
    expected = before.cumsum(axes.index("X" if name.endswith(".nii") else "Y") + name.endswith(".nii"))
    if "Z" in axes:
        expected = expected.cumsum(axes.index("Z"))
    if not isNamed:
        expected = expected.cumsum(axes.index("C"))
    assert after.shape == shape and np.allclose(after, expected, rtol=1e-4), (name, shape, axes)
"""

type private RunningSums(alongBands: bool) =
    inherit Filter()

    let summed (page: PlanarImage) =
        image page.Width page.Height page.Channels (fun x y c ->
            Seq.sum [
                for row in 0..y do
                    for band in (if alongBands then 0 else c) .. c -> at page x row band
            ])

    override _.Denoise(page, _) = summed page

    override _.DenoiseVolume(pages, _) =
        let latest = ref None

        pages
        |> Seq.map (fun page ->
            let total = latest.Value |> Option.fold (+) (summed page)

            latest.Value <- Some(total.Clone())
            total)

let tests =
    fileTest "every shape and order of axes is read as its usual reader has it"
    <| fun path ->
        python path (writing + listing)

        for row in File.ReadAllLines(path "cases.txt") |> Array.map _.Split(' ') do
            use input = new ImageReader(path row[0], ImageFileOptions(), RunOptions.Default)
            let shape = input.Contents.Arrays[0]
            Expect.equal (shape.Reported |> Seq.map (fun axis -> string shape.Axes[axis].Size) |> String.concat ",") row[1] row[0]

            FileJob(
                path $"out-{row[0]}",
                (fun _ -> RunningSums(row[2] <> "-")),
                ImageFileOptions(),
                Volume = (row[3] = "True"),
                ChannelAxis = (if row[2] = "-" then System.Nullable() else System.Nullable(int row[2]))
            )
                .Run(input, RunOptions.Default)

        python path (writing + checking)
